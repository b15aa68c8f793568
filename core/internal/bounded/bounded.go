// Package bounded reads input that may be huge or endless.
package bounded

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
)

// ErrTooLarge tells that the input is over the limit.
var ErrTooLarge = errors.New("the input is over the limit")

// inMemory is the most of a stream that is held before its length is known.
const inMemory = 16 << 20

// ReadAll reads up to limit bytes. To refuse more takes little memory.
func ReadAll(r io.Reader, limit int) ([]byte, error) {
	var head bytes.Buffer
	room := min(inMemory, limit)
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			if info.Size() > int64(limit) {
				return nil, ErrTooLarge
			}
			head.Grow(int(info.Size()) + bytes.MinRead)
			room = max(room, int(info.Size()))
		}
	}
	switch _, err := head.ReadFrom(io.LimitReader(r, int64(room)+1)); {
	case err != nil:
		return nil, err
	case head.Len() <= room:
		return head.Bytes(), nil
	case room == limit:
		return nil, ErrTooLarge
	}
	return throughFile(io.MultiReader(&head, r), limit)
}

// throughFile learns a long stream's length by way of a temporary file. With no
// folder to make one in, memory must serve.
func throughFile(r io.Reader, limit int) ([]byte, error) {
	r = io.LimitReader(r, int64(limit)+1)
	file, err := os.CreateTemp("", "calibrate-")
	if err != nil {
		data, err := io.ReadAll(r)
		if len(data) > limit {
			return nil, ErrTooLarge
		}
		return data, err
	}
	// Removed while open, it cannot be left behind. Windows does not allow that.
	if os.Remove(file.Name()) != nil {
		defer func() { _ = os.Remove(file.Name()) }()
	}
	defer file.Close()
	size, err := io.Copy(file, r)
	if err != nil {
		return nil, err
	}
	if size > int64(limit) {
		return nil, ErrTooLarge
	}
	data := make([]byte, size)
	_, err = file.ReadAt(data, 0)
	return data, err
}
