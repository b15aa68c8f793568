// Package table turns a file's bytes into rows of text cells. It knows formats
// and encodings, and nothing of what the cells mean.
package table

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/core/internal/bounded"
)

// The limits are far above any real chain. They stop a small file from
// unpacking into a huge one.
const (
	maxUnpackedBytes = 256 << 20
	maxCells         = 30_000_000
	maxLines         = 2_000_000
	maxColumns       = 1 << 14      // as in Excel
	maxValues        = maxCells / 4 // of JSON
	bytesPerCell     = 16           // repeated text counts as more cells, by its length
)

var (
	errEmpty        = errors.New("the file is empty: it needs a header and a row for each quote")
	errTooManyCells = fmt.Errorf("the file is over the limit of %d cells: split it by date", maxCells)
	errTooLarge     = fmt.Errorf("the file unpacks to more than the limit of %d MiB: split it by date", maxUnpackedBytes>>20)
)

// Table is a sheet, or the whole of a text file. It has no empty rows.
type Table struct {
	Sheet     string
	Rows      []Row
	Separator Separator
}

// Separator is the character between cells, or one of the constants.
type Separator byte

// The separators that are not one character.
const (
	Structured Separator = 0   // a workbook or JSON, where a cell cannot slip into the wrong column
	Spaces     Separator = ' ' // any run of white space
	Gaps       Separator = '_' // two or more spaces, so that a cell may hold one
)

// IsSpaced reports whether an empty cell would leave no trace.
func (s Separator) IsSpaced() bool { return s == Spaces || s == Gaps }

// Vocabulary tells the structure of a file from its noise.
type Vocabulary interface {
	// Knows reports whether name is a column's name.
	Knows(name string) bool
	// IsQuote reports whether the named values hold a contract and its price.
	IsQuote(names, values []string) bool
}

// Reader reads tables.
type Reader struct {
	Vocabulary Vocabulary
	Encoding   string // empty to detect it
	Note       func(format string, args ...any)
}

// Read returns the tables in a file of text, JSON or xlsx, which may be
// packed by gzip or zip. Every error describes a fault of the file.
func (r Reader) Read(data []byte) ([]Table, error) {
	data, workbook, err := unpack(data)
	if err != nil {
		return nil, err
	}
	if workbook != nil {
		return readWorkbook(workbook)
	}
	if kind := foreignFormat(data); kind != "" {
		return nil, fmt.Errorf("the file is %s: save it as CSV or xlsx", kind)
	}
	text, err := r.decode(data)
	if err != nil {
		return nil, err
	}
	var t Table
	if document, isJSON := jsonDocument(text); isJSON {
		t, err = r.readJSON(document)
		t.Rows = slices.DeleteFunc(t.Rows, func(row Row) bool { return row.Width() == 0 })
	} else {
		t, err = r.readDelimited(text)
	}
	if err == nil && len(t.Rows) == 0 {
		err = errEmpty
	}
	return []Table{t}, err
}

// unpack undoes one layer of compression, or finds a workbook.
func unpack(data []byte) (content []byte, workbook *archive, err error) {
	switch {
	case bytes.HasPrefix(data, []byte("\x1f\x8b")):
		packed, err := gzip.NewReader(bytes.NewReader(data))
		if err != nil {
			return nil, nil, damaged(err)
		}
		content, err = readAtMost(packed, maxUnpackedBytes)
		return content, nil, err
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		packed, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
		if err != nil {
			return nil, nil, damaged(err)
		}
		a := &archive{files: packed.File, budget: maxUnpackedBytes}
		if a.find(workbookPart) != nil {
			return nil, a, a.checkSheets()
		}
		if len(a.files) != 1 {
			return nil, nil, errors.New("the file is a zip archive of several files, and not an xlsx workbook: unpack it, or save it as CSV")
		}
		content, err = a.read(a.files[0].Name)
		return content, nil, err
	}
	return data, nil, nil
}

// archive is a zip file, and how many more bytes may be unpacked from it.
type archive struct {
	files  []*zip.File
	budget int
}

func (a *archive) find(name string) *zip.File {
	for _, f := range a.files {
		if strings.EqualFold(f.Name, name) {
			return f
		}
	}
	return nil
}

// checkSheets refuses a workbook before the slow work on its first sheets.
func (a *archive) checkSheets() error {
	left := uint64(a.budget)
	for _, f := range a.files {
		if name := strings.ToLower(f.Name); strings.HasPrefix(name, "xl/worksheets/") || name == "xl/sharedstrings.xml" {
			if f.UncompressedSize64 > left {
				return errTooLarge
			}
			left -= f.UncompressedSize64
		}
	}
	return nil
}

// read returns nothing for a file that is absent.
func (a *archive) read(name string) ([]byte, error) {
	f := a.find(name)
	if f == nil {
		return nil, nil
	}
	if f.UncompressedSize64 > uint64(a.budget) {
		return nil, errTooLarge
	}
	packed, err := f.Open()
	if err != nil {
		return nil, damaged(err)
	}
	defer func() { _ = packed.Close() }() // it would only repeat an error of reading
	data, err := readAtMost(packed, a.budget)
	a.budget -= len(data)
	return data, err
}

func readAtMost(r io.Reader, limit int) ([]byte, error) {
	data, err := bounded.ReadAll(r, limit)
	if errors.Is(err, bounded.ErrTooLarge) {
		return nil, errTooLarge
	}
	if err != nil {
		return nil, damaged(err)
	}
	return data, nil
}

// damaged quotes a library's error, which may hold text from the file.
func damaged(err error) error {
	return fmt.Errorf("the file is damaged (%.80q): download or save it again", err.Error())
}

func foreignFormat(data []byte) string {
	start := strings.TrimLeft(strings.ToLower(string(data[:min(len(data), 64)])), " \r\n\ufeff")
	switch {
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return "an old or encrypted Excel workbook"
	case bytes.HasPrefix(data, []byte("PAR1")):
		return "Parquet"
	case strings.HasPrefix(start, "%pdf"):
		return "a PDF"
	case strings.HasPrefix(start, "<!doctype"), strings.HasPrefix(start, "<html"), strings.HasPrefix(start, "<?xml"):
		return "a web page or XML"
	}
	return ""
}
