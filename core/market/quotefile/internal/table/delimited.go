package table

import (
	"fmt"
	"slices"
	"strings"
)

// sampleLines is how much of a file decides its separator.
const sampleLines = 60

func (r Reader) readDelimited(text string) (Table, error) {
	t := Table{Separator: r.separatorOf(text)}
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
	best, bestNames, bestLines := Separator(','), 0, 0
	for _, separator := range []Separator{'\t', ';', '|', ',', Gaps, Spaces} {
		spaced := separator == Gaps || separator == Spaces
		if !spaced && strings.IndexByte(text[:min(len(text), 1<<16)], byte(separator)) < 0 {
			continue
		}
		names, lines := r.survey(text, separator)
		if spaced && best != Gaps && bestNames > 0 && 2*bestLines > lines {
			break // words in a title or a header are no reason to prefer spaces
		}
		if names > bestNames && 2*lines > bestLines || names == bestNames && lines > 2*bestLines {
			best, bestNames, bestLines = separator, names, lines
		}
	}
	return best
}

// survey splits the first lines. It returns the most names in any one, unless
// that is only one, and the number of lines that split at all.
func (r Reader) survey(text string, separator Separator) (names, lines int) {
	s := scanner{text: text[:min(len(text), 1<<16)], separator: separator}
	for s.text != "" && s.line < sampleLines {
		cells := s.row().Cells
		if len(cells) < 2 {
			continue
		}
		lines++
		known := 0
		for _, c := range cells {
			if r.Vocabulary.Knows(c) {
				known++
			}
		}
		if known > 1 {
			names = max(names, known)
		}
	}
	return names, lines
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
	spaced := s.separator == Gaps || s.separator == Spaces
	for more := true; more && len(cells) <= maxCells; {
		var text string
		if text, more = s.cell(); text != "" || !spaced {
			cells = append(cells, text)
		}
	}
	s.store = cells
	return Row{Line: line, Cells: slices.Clip(cells)}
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
	if s.separator != Gaps && s.separator != Spaces {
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
