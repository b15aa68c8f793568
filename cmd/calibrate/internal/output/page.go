package output

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Printable escapes whatever could steer a terminal, and keeps line ends and tabs.
func Printable(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) || r == '\n' || r == '\t' {
			out.WriteRune(r)
		} else {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return out.String()
}

// page gathers text, so that it is written at once and with one error.
type page struct {
	strings.Builder
}

func (p *page) linef(format string, args ...any) {
	p.WriteString(Printable(fmt.Sprintf(format, args...)) + "\n")
}

func (p *page) blank() { p.WriteString("\n") }

func (p *page) writeTo(w io.Writer) error {
	_, err := io.WriteString(w, p.String())
	return err
}

// figure is a number that has been formatted.
type figure string

// label is text that stays on the left even when it looks like a number.
type label string

func figuref(format string, value float64) figure { return figure(fmt.Sprintf(format, value)) }

// table aligns columns: those that hold a number to the right. The header may be nil.
func (p *page) table(indent string, header []string, rows [][]any) {
	if header != nil {
		rows = append([][]any{convert(header, func(name string) any { return name })}, rows...)
	}
	var widths []int
	var numeric []bool
	cells := make([][]string, len(rows))
	for i, row := range rows {
		for column, value := range row {
			if column == len(widths) {
				widths, numeric = append(widths, 0), append(numeric, false)
			}
			text, isNumber := textCell(value)
			widths[column], numeric[column] = max(widths[column], utf8.RuneCountInString(text)), numeric[column] || isNumber
			cells[i] = append(cells[i], text)
		}
	}
	for _, row := range cells {
		for column, text := range row {
			if numeric[column] {
				row[column] = fmt.Sprintf("%*s", widths[column], text)
			} else {
				row[column] = fmt.Sprintf("%-*s", widths[column], text)
			}
		}
		p.WriteString(strings.TrimRight(indent+strings.Join(row, "  "), " ") + "\n")
	}
}

func textCell(value any) (text string, isNumber bool) {
	switch value := value.(type) {
	case nil:
		return "", false
	case figure:
		return string(value), true
	case label:
		return Printable(string(value)), false
	case float64:
		return strconv.FormatFloat(value, 'g', 6, 64), true
	case int, int64:
		return fmt.Sprint(value), true
	}
	text = Printable(fmt.Sprint(value))
	_, err := strconv.ParseFloat(strings.TrimSuffix(text, "%"), 64)
	return text, err == nil
}

// Table writes rows in aligned columns.
func Table(w io.Writer, header []string, rows [][]any) error {
	var p page
	p.table("", header, rows)
	return p.writeTo(w)
}

// Count writes a number with its noun, such as "1 expiry" or "8 expiries".
func Count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}
