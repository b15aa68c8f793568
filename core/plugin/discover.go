package plugin

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

const filePrefix = "calibrate-plugin-"

// extension matches ".py" and ".exe", but not the end of "sabr-1.2".
var extension = regexp.MustCompile(`\.[A-Za-z][^.]*$`)

// Discover lists the files in a folder that are named calibrate-plugin-*, in
// order of name. It starts none, so their kinds are not known.
func Discover(folder string) ([]Entry, error) {
	files, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	var entries []Entry
	for _, file := range files {
		if !strings.HasPrefix(file.Name(), filePrefix) || file.IsDir() {
			continue
		}
		entry, err := File(filepath.Join(folder, file.Name()))
		if err != nil {
			return nil, err
		}
		if entry.Name != "" {
			entries = append(entries, entry)
		}
	}
	return entries, nil
}

// File returns the entry for one executable. Its name is the file's, less the
// prefix calibrate-plugin- and any extension.
func File(path string) (Entry, error) {
	name := extension.ReplaceAllString(strings.TrimPrefix(filepath.Base(path), filePrefix), "")
	// A bare file name would be looked up in PATH.
	path, err := filepath.Abs(path)
	return Entry{Name: name, Command: []string{path}}, err
}
