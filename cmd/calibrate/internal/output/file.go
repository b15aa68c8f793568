// Package output writes results: as text for a terminal, as JSON and as CSV.
package output

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/calibrate/calibrate/core"
)

// JSON writes one indented document.
func JSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// Save writes a result as JSON or, to a .csv file, its quotes.
func Save(path string, result any, quotes []core.PricedQuote) error {
	if strings.EqualFold(filepath.Ext(path), ".csv") {
		return SaveQuotes(path, quotes)
	}
	return WriteFile(path, func(w io.Writer) error { return JSON(w, result) })
}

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
		return fill(path, os.O_WRONLY, 0, write)
	}
	mode := os.FileMode(0o666)
	if err == nil {
		mode = existing.Mode().Perm()
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return err
		}
	}
	draft := filepath.Join(filepath.Dir(path), ".calibrate-"+rand.Text())
	if err = fill(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode, write); err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		_ = os.Remove(draft)
	}
	return err
}

func fill(path string, flag int, mode os.FileMode, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, flag, mode)
	if err != nil {
		return err
	}
	buffer := bufio.NewWriter(file)
	return cmp.Or(write(buffer), buffer.Flush(), file.Close())
}
