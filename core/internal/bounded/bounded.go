// Package bounded reads input that may be huge or endless.
package bounded

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
)

// ErrTooLarge tells that the input is over the limit.
var ErrTooLarge = errors.New("the input is over the limit")

// ReadAll reads up to limit bytes. To refuse more takes little more memory than that,
// and none for a file whose size is known.
func ReadAll(r io.Reader, limit int) ([]byte, error) {
	size := 0
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			if info.Size() > int64(limit) {
				return nil, ErrTooLarge
			}
			size = int(info.Size())
		}
	}
	var chunks [][]byte
	for total := 0; total <= limit; size = total / 4 {
		chunk := bytes.NewBuffer(make([]byte, 0, size+2*bytes.MinRead))
		n, err := chunk.ReadFrom(io.LimitReader(r, int64(size+bytes.MinRead)))
		if err != nil {
			return nil, err
		}
		chunks, total = append(chunks, chunk.Bytes()), total+int(n)
		switch ended := int(n) < size+bytes.MinRead && total <= limit; {
		case ended && len(chunks) == 1:
			return chunks[0], nil
		case ended:
			return bytes.Join(chunks, nil), nil
		}
	}
	return nil, ErrTooLarge
}
