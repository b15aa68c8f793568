package table

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"
)

// Workbooks are read with archive/zip and encoding/xml. Importing excelize
// would add about 3 ms to every start of the program and of each of its
// plugins, and only the cells' values are needed here.

const (
	workbookPart = "xl/workbook.xml"
	maxSheets    = 1000
	// daysTo1904 turns the serial dates of old Mac workbooks into the usual ones.
	daysTo1904 = 1462
)

type workbook struct {
	Properties struct {
		From1904 bool `xml:"date1904,attr"`
	} `xml:"workbookPr"`
	Sheets []struct {
		Name string `xml:"name,attr"`
		Link string `xml:"id,attr"`
	} `xml:"sheets>sheet"`

	links struct {
		All []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	shared struct {
		Strings []richText `xml:"si"`
	}
	styles struct {
		Formats []numberFormat `xml:"numFmts>numFmt"`
		Cells   []numberFormat `xml:"cellXfs>xf"`
	}
	formats []formatKind // by style
	cells   int
}

type richText struct {
	Plain string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

func (t richText) String() string { return clean(t.Plain + strings.Join(t.Runs, "")) }

func readWorkbook(a *archive) ([]Table, error) {
	var w workbook
	for _, part := range []struct {
		name string
		into any
	}{{workbookPart, &w}, {"xl/_rels/workbook.xml.rels", &w.links}, {"xl/sharedStrings.xml", &w.shared}, {"xl/styles.xml", &w.styles}} {
		data, err := a.read(part.name)
		if err != nil {
			return nil, err
		}
		if err := xml.Unmarshal(data, part.into); err != nil && len(data) > 0 {
			return nil, damaged(err)
		}
	}
	w.formats = formatKinds(w.styles.Cells, w.styles.Formats)
	if len(w.Sheets) > maxSheets {
		return nil, errors.New("the workbook is over the limit of " + strconv.Itoa(maxSheets) + " sheets: split it")
	}
	var tables []Table
	for _, sheet := range w.Sheets {
		data, err := a.read(w.partOf(sheet.Link))
		if err != nil {
			return nil, err
		}
		rows, err := w.readSheet(data)
		if err != nil {
			return nil, err
		}
		if len(rows) > 0 {
			tables = append(tables, Table{Sheet: sheet.Name, Rows: rows})
		}
	}
	if len(tables) == 0 {
		return nil, errEmpty
	}
	return tables, nil
}

func (w *workbook) partOf(link string) string {
	for _, l := range w.links.All {
		if l.ID != link {
			continue
		}
		if absolute, ok := strings.CutPrefix(l.Target, "/"); ok {
			return absolute
		}
		return path.Join("xl", l.Target)
	}
	return ""
}

// sheetScanner gathers rows from a sheet's tokens.
type sheetScanner struct {
	*workbook
	rows        []sheetRow
	column      int
	kind, style string // of the open cell
	text        []byte
	inValue     bool
	inPhonetics bool
}

func (w *workbook) readSheet(data []byte) ([]Row, error) {
	s := sheetScanner{workbook: w, rows: []sheetRow{{}}}
	for decoder := xml.NewDecoder(bytes.NewReader(data)); w.cells <= maxCells; {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			return s.filledRows(), nil
		}
		if err != nil {
			return nil, damaged(err)
		}
		switch t := token.(type) {
		case xml.StartElement:
			s.open(t)
		case xml.EndElement:
			s.close(t.Name.Local)
		case xml.CharData:
			if s.inValue && !s.inPhonetics {
				s.text = append(s.text, t...)
			}
		}
	}
	return nil, errTooManyCells
}

type sheetRow struct {
	line  int
	cells []string
}

func (s *sheetScanner) filledRows() []Row {
	var rows []Row
	for _, r := range s.rows {
		if len(r.cells) > 0 && r.line > 0 {
			rows = append(rows, NewRow(r.line, r.cells...))
		}
	}
	return rows
}

func (s *sheetScanner) open(e xml.StartElement) {
	switch e.Name.Local {
	case "row":
		line, _ := strconv.Atoi(attribute(e, "r")) // optional, and then it is the next
		s.rows = append(s.rows, sheetRow{line: max(line, s.rows[len(s.rows)-1].line+1)})
		s.column = -1
		s.cells++
	case "c":
		column, _ := position(attribute(e, "r"))
		s.column = max(column, s.column+1)
		s.kind, s.style, s.text = attribute(e, "t"), attribute(e, "s"), s.text[:0]
	case "v", "t":
		s.inValue = true
	case "rPh":
		s.inPhonetics = true
	case "mergeCell":
		s.fillDown(attribute(e, "ref"))
	}
}

func (s *sheetScanner) close(name string) {
	switch name {
	case "c":
		s.put(&s.rows[len(s.rows)-1], s.column, s.value())
	case "v", "t":
		s.inValue = false
	case "rPh":
		s.inPhonetics = false
	}
}

func (s *sheetScanner) put(row *sheetRow, column int, text string) {
	if text == "" || column < 0 {
		return
	}
	if missing := column + 1 - len(row.cells); missing > 0 {
		row.cells = append(row.cells, make([]string, missing)...)
		s.cells += missing
	}
	row.cells[column] = text
	s.cells += len(text) / bytesPerCell // one long shared string may fill any number of cells
}

// fillDown repeats a merged cell in each of its rows, as when one expiry heads many strikes.
func (s *sheetScanner) fillDown(area string) {
	from, to, _ := strings.Cut(area, ":")
	column, top := position(from)
	_, bottom := position(to)
	first, found := slices.BinarySearchFunc(s.rows, top, func(r sheetRow, line int) int { return r.line - line })
	found = found && column >= 0 && column < len(s.rows[first].cells)
	for i := first + 1; found && i < len(s.rows) && s.rows[i].line <= bottom && s.cells <= maxCells; i++ {
		s.put(&s.rows[i], column, s.rows[first].cells[column])
		s.cells++
	}
}

func (s *sheetScanner) value() string {
	text := string(s.text)
	switch s.kind {
	case "s":
		if i, err := strconv.Atoi(text); err == nil && i >= 0 && i < len(s.shared.Strings) {
			return s.shared.Strings[i].String()
		}
		return "#REF!"
	case "b":
		return strconv.FormatBool(text == "1")
	case "n", "":
		return s.number(text)
	}
	return clean(text)
}

// number keeps what a cell's format says of its meaning.
func (s *sheetScanner) number(text string) string {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return clean(text)
	}
	kind := plainFormat
	if style, err := strconv.Atoi(s.style); err == nil && style >= 0 && style < len(s.formats) {
		kind = s.formats[style]
	}
	switch {
	case kind == dateFormat && s.Properties.From1904:
		text = strconv.FormatFloat(x+daysTo1904, 'f', -1, 64)
	case kind == percentFormat:
		return unambiguous(strconv.FormatFloat(100*x, 'g', 15, 64)) + "%"
	}
	return unambiguous(text)
}

// unambiguous writes a stored number so that its point cannot pass for a thousands mark.
func unambiguous(number string) string {
	if point := strings.IndexByte(number, '.'); point >= 0 && point == len(number)-4 && !strings.ContainsAny(number, "eE") {
		return number + "0"
	}
	return number
}

type numberFormat struct {
	ID   int    `xml:"numFmtId,attr"`
	Code string `xml:"formatCode,attr"`
}

type formatKind uint8

const (
	plainFormat formatKind = iota
	percentFormat
	dateFormat
)

func formatKinds(styles, custom []numberFormat) []formatKind {
	byID := map[int]formatKind{9: percentFormat, 10: percentFormat, 14: dateFormat, 15: dateFormat, 16: dateFormat, 17: dateFormat, 22: dateFormat}
	for _, f := range custom {
		switch code := strings.ToLower(f.Code); {
		case strings.Contains(code, "0%"):
			byID[f.ID] = percentFormat
		case strings.Contains(code, "yy"), strings.Contains(code, "mmm"), strings.Contains(code, "dd"):
			byID[f.ID] = dateFormat
		}
	}
	kinds := make([]formatKind, len(styles))
	for i, style := range styles {
		kinds[i] = byID[style.ID]
	}
	return kinds
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// position reads a reference such as AB12. The column is -1 if there is none.
func position(reference string) (column, line int) {
	letters := 0
	for ; letters < min(3, len(reference)) && reference[letters] >= 'A' && reference[letters] <= 'Z'; letters++ {
		column = 26*column + int(reference[letters]-'A') + 1
	}
	line, _ = strconv.Atoi(reference[letters:]) // zero is no line
	return column - 1, line
}
