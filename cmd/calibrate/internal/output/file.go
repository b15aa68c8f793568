// Package output writes results: as text for a terminal, as JSON and as CSV.
package output

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/calibrate/calibrate/core"
)

// Save writes a result as JSON or, to a .csv file, its quotes.
func Save(path string, result any, quotes []core.PricedQuote) error {
	if strings.EqualFold(filepath.Ext(path), ".csv") {
		return SaveQuotes(path, quotes)
	}
	return WriteFile(path, func(w io.Writer) error { return JSON(w, result) })
}

// DraftPrefix starts the name of a file that is being written. Only a killed process leaves one behind.
const DraftPrefix = ".calibrate-"

// WriteFile replaces a file whole or not at all, so that a failure leaves any earlier one intact.
func WriteFile(path string, write func(io.Writer) error) error {
	if err := replace(path, write); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

func replace(path string, write func(io.Writer) error) error {
	existing, err := os.Stat(path)
	if err == nil && !existing.Mode().IsRegular() {
		// A pipe or a device is to be written to, not replaced.
		return fill(path, os.O_WRONLY, 0, write, false)
	}
	mode, replacing := os.FileMode(0o666), err == nil
	if replacing {
		mode = existing.Mode().Perm()
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return err
		}
	}
	// A rename may reach the disk before the data, and a power cut then loses both
	// versions. A new file has nothing to lose, and is spared the wait.
	draft := filepath.Join(filepath.Dir(path), DraftPrefix+rand.Text())
	if err = fill(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode, write, replacing); err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		_ = os.Remove(draft)
	}
	return withoutName(err, draft)
}

// withoutName keeps a draft's random name, which would mean nothing to the user, out of an error.
func withoutName(err error, draft string) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok && failure.Path == draft {
		return failure.Err
	}
	if failure, ok := errors.AsType[*os.LinkError](err); ok && failure.Old == draft {
		return failure.Err
	}
	return err
}

func fill(path string, flag int, mode os.FileMode, write func(io.Writer) error, sync bool) error {
	file, err := os.OpenFile(path, flag, mode)
	if err != nil {
		return err
	}
	buffer := bufio.NewWriter(file)
	if err = cmp.Or(write(buffer), buffer.Flush()); err == nil && sync {
		if err = file.Sync(); errors.Is(err, errors.ErrUnsupported) {
			err = nil
		}
	}
	return cmp.Or(err, file.Close())
}
