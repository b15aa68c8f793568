package layout

import (
	"strings"

	"github.com/calibrate/calibrate/core/market/quotefile/internal/cell"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/table"
)

// facts is what titles and footers say of the whole table.
type facts struct {
	values [fieldCount]struct{ label, text string }
	dates  []string
}

func textOf(row table.Row) string { return strings.Join(withoutEmpty(row.Cells()), ", ") }

// headingAbove reads the rows just above a table as its first heading.
func headingAbove(titles []table.Row) section {
	var s section
	for _, row := range titles[max(0, len(titles)-2):] {
		s.update(row)
	}
	return s
}

// update takes a side or an expiry from a row such as "Puts" or "June 21, 2024".
func (s *section) update(row table.Row) {
	text := textOf(row)
	if side, ok := cell.SideIn(text); ok {
		s.side = side
	}
	if dates := cell.DatesIn(text); len(dates) > 0 {
		s.expiry = dates[0]
	}
}

// factsIn reads labelled values, as in "Spot: 4164" or a label and the next cell.
func (r Reader) factsIn(remarks []table.Row) facts {
	var f facts
	for _, row := range remarks[:min(len(remarks), maxTitleRows)] {
		if isTotal(row.First()) {
			continue
		}
		cells := withoutEmpty(row.Cells())
		dates := cell.DatesIn(textOf(row))
		for i, text := range cells {
			label, value := splitLabel(text)
			if value == "" && i+1 < len(cells) {
				value = cells[i+1]
			}
			f.add(r.Vocabulary.meaningOf(label).field, label, value, dates)
		}
		if isQuoteLine(cells) {
			f.add(Spot, cells[0], cells[1], nil)
		}
		f.dates = append(f.dates, dates...)
	}
	return f
}

func splitLabel(text string) (label, value string) {
	at := strings.IndexAny(text, ":=")
	if at < 0 {
		return strings.TrimLeft(text, "# "), ""
	}
	return strings.Trim(text[:at], "# "), strings.TrimSpace(text[at+1:])
}

// isQuoteLine recognises the underlying's name, price and change, as
// Cboe's older files start.
func isQuoteLine(cells []string) bool {
	return len(cells) == 3 && strings.HasSuffix(cells[0], ")") && cell.IsNumber(cells[1]) && cell.IsNumber(cells[2])
}

func (f *facts) add(field Field, label, value string, dates []string) {
	switch field {
	case Last, Price, Underlying, LastTrade:
		field = Spot // above the table, these are the underlying's
		fallthrough
	case Spot, Forward, Rate, Dividend:
		if !cell.IsNumber(value) || len(label) < 2 && !strings.ContainsAny(label, "Srq") {
			return
		}
	case Date, Expiry:
		if !cell.IsDate(value) {
			if len(dates) != 1 {
				return
			}
			value = dates[0] // a comma has split it
		}
	default:
		return
	}
	if known := &f.values[field]; known.text == "" {
		known.label, known.text = label, value
	} else if known.text != value && (field == Expiry || field == Forward) {
		known.label = "" // it belongs to a section, and not to the table
	}
}

// apply supplies from the remarks each field that the frame lacks.
func (r Reader) apply(f facts, frame *Frame) {
	for field, fact := range f.values {
		field := Field(field)
		if fact.label == "" || frame.Has(field) || field == Expiry && frame.Has(Tenor, Symbol) {
			continue
		}
		frame.fill(field, fact.label, fact.text)
		r.Note("the %s is %s, from a title", field, cell.Quote(fact.text))
	}
	frame.Dates = f.dates
}
