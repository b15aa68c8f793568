package quotefile

import (
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/internal/bounded"
)

// maxFileBytes is far above any one day's chain, and stops an endless input.
const maxFileBytes = 256 << 20

// Source is the content of a quote file.
type Source struct {
	Name string // appears in messages, and may carry an expiry, a date or a side
	Data []byte
}

// Load reads the file at path, or stdin if path is "-".
func Load(path string, stdin io.Reader) (Source, error) {
	if path == "-" && stdin != nil {
		return loadFrom("stdin", stdin)
	}
	file, err := os.Open(path)
	if err != nil {
		return Source{}, cannotRead(path, err)
	}
	defer func() { _ = file.Close() }() // nothing was written
	info, err := file.Stat()
	if err != nil {
		return Source{}, cannotRead(path, err)
	}
	if info.IsDir() {
		return Source{}, core.Invalidf("%q is a folder: name the quote files in it", path)
	}
	return loadFrom(path, file)
}

func loadFrom(name string, r io.Reader) (Source, error) {
	data, err := bounded.ReadAll(r, maxFileBytes)
	if errors.Is(err, bounded.ErrTooLarge) {
		return Source{}, core.Invalidf("%q is over the limit of %d MiB for a quote file: split it by date", name, maxFileBytes>>20)
	}
	if err != nil {
		return Source{}, cannotRead(name, err)
	}
	return Source{Name: name, Data: data}, nil
}

func cannotRead(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return core.Invalidf("cannot read %q: %v", path, err)
}
