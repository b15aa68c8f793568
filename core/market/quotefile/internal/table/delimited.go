package table

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// This much of a file decides its separator.
const sampleLines, sampleBytes = 100, 1 << 16

func (r Reader) readDelimited(text string) (Table, error) {
	t := Table{Separator: r.separatorOf(text), Rows: make([]Row, 0, min(strings.Count(text, "\n")+1, len(text)/16))}
	s := scanner{text: text, separator: t.Separator}
	for cells := 0; s.text != ""; {
		row := s.row()
		if cells += len(row.Cells); cells > maxCells {
			return t, errTooManyCells
		}
		if slices.ContainsFunc(row.Cells, func(c string) bool { return c != "" }) {
			t.Rows = append(t.Rows, row)
		}
	}
	if s.unclosed != 0 {
		return t, fmt.Errorf("line %d opens a quotation mark that is not closed: close or remove it", s.unclosed)
	}
	return t, nil
}

// separatorOf picks the separator that reveals the most column names. Counting
// separators would be misled by decimal commas and by titles. Among equals, as
// for a matrix, it picks the first that splits most lines.
func (r Reader) separatorOf(text string) Separator {
	text = text[:min(len(text), sampleBytes)]
	best, bestNames, bestLines := Separator(','), 0, 0
	for _, separator := range []Separator{'\t', ';', '|', ','} {
		if strings.IndexByte(text, byte(separator)) < 0 {
			continue
		}
		if s := r.survey(text, separator); s.names > bestNames && 2*s.lines > bestLines || s.names == bestNames && s.lines > 2*bestLines {
			best, bestNames, bestLines = separator, s.names, s.lines
		}
	}
	if bestNames > 0 {
		return best
	}
	gaps, spaces := r.survey(text, Gaps), r.survey(text, Spaces)
	switch {
	case spaces.names == 0 && gaps.names == 0 && 2*bestLines >= spaces.lines:
		return best
	case gaps.names > 0 && gaps.aligned > spaces.aligned:
		return Gaps
	}
	return Spaces
}

// split is how well a separator splits the first lines.
type split struct {
	lines   int // that it splits at all
	names   int // the most in one line, if that is more than one
	aligned int // lines that have as many cells as that one
}

func (r Reader) survey(text string, separator Separator) split {
	var result split
	width := 0
	for s := (scanner{text: text, separator: separator}); s.text != "" && s.line < sampleLines; {
		cells := s.row().Cells
		if len(cells) < 2 {
			continue
		}
		known := 0
		for _, c := range cells {
			if r.Vocabulary.Knows(c) {
				known++
			}
		}
		if known > max(1, result.names) {
			result.names, result.aligned, width = known, 0, len(cells)
		}
		if result.lines++; len(cells) == width {
			result.aligned++
		}
	}
	return result
}

// scanner splits text into cells without copying it. Unlike encoding/csv, it
// takes padding around quoted cells, stray quotes and runs of spaces.
type scanner struct {
	text      string
	separator Separator
	line      int
	unclosed  int      // the first line with a quote that never ends
	store     []string // rows share large allocations
}

func (s *scanner) row() Row {
	if cap(s.store)-len(s.store) < 64 {
		s.store = make([]string, 0, min(4096, 64+len(s.text)/2))
	}
	s.line++
	line, cells := s.line, s.store[len(s.store):]
	if plain, ok := s.plainRow(cells); ok {
		s.store = plain
		return Row{Line: line, Cells: slices.Clip(plain)}
	}
	for more := true; more && len(cells) <= maxCells; {
		var text string
		if text, more = s.cell(); text != "" || !s.separator.IsSpaced() {
			cells = append(cells, text)
		}
	}
	s.store = cells
	return Row{Line: line, Cells: slices.Clip(cells)}
}

// plainRow is the fast path for a line of ASCII with no quotation marks.
func (s *scanner) plainRow(cells []string) ([]string, bool) {
	line, rest, _ := strings.Cut(s.text, "\n")
	if s.separator.IsSpaced() || len(line) > 1<<16 || strings.IndexByte(line, '"') >= 0 {
		return nil, false
	}
	var seen byte
	start, separator := 0, byte(s.separator)
	for i := range len(line) {
		if seen |= line[i]; line[i] == separator {
			cells, start = append(cells, trim(line[start:i])), i+1
		}
	}
	if seen >= utf8.RuneSelf {
		return nil, false
	}
	s.text = rest
	return append(cells, trim(line[start:])), true
}

// cell consumes a cell and what ends it, and reports whether the row goes on.
func (s *scanner) cell() (text string, more bool) {
	for s.text != "" && s.text[0] == ' ' {
		s.text = s.text[1:]
	}
	if strings.HasPrefix(s.text, `"`) || strings.HasPrefix(s.text, `="`) { // ="..." keeps Excel from converting a value
		text = s.quoted()
	}
	end := s.cellEnd()
	text = clean(text + s.text[:end])
	more = end < len(s.text) && s.text[end] != '\n'
	s.text = s.text[min(end+1, len(s.text)):]
	return text, more
}

func (s *scanner) cellEnd() int {
	text, separator := s.text, byte(s.separator)
	if !s.separator.IsSpaced() {
		end := 0
		for end < len(text) && text[end] != separator && text[end] != '\n' {
			end++
		}
		return end
	}
	for i := range len(text) {
		if c := text[i]; c == '\n' || c == '\t' || c == ' ' && (s.separator == Spaces || strings.HasPrefix(text[i:], "  ")) {
			return i
		}
	}
	return len(text)
}

// quoted consumes a quoted string, in which "" stands for a quote. Two stray
// quotes must not swallow the rows between them, so a string that spans lines
// has to end its cell.
func (s *scanner) quoted() string {
	body := s.text[strings.IndexByte(s.text, '"')+1:]
	for end := 0; s.unclosed == 0; end += 2 {
		next := strings.IndexByte(body[end:], '"')
		if next < 0 {
			break
		}
		if end += next; strings.HasPrefix(body[end:], `""`) {
			continue
		}
		breaks, rest := strings.Count(body[:end], "\n"), body[end+1:]
		if breaks > 0 && rest != "" && rest[0] > ' ' && rest[0] != byte(s.separator) {
			break
		}
		s.line, s.text = s.line+breaks, rest
		return strings.ReplaceAll(body[:end], `""`, `"`)
	}
	if s.unclosed == 0 {
		s.unclosed = s.line
	}
	return ""
}
