package layout

import (
	"errors"
	"slices"

	"github.com/calibrate/calibrate/core/market/quotefile/internal/table"
)

// RateCurve reads a table of maturities beside rates or discount factors. One
// of just two columns needs no header.
func (v *Vocabulary) RateCurve(t table.Table) (*Frame, error) {
	first := slices.IndexFunc(t.Rows, func(row table.Row) bool { return row.Len() > 1 && countNumbers(row.Cells()) > 0 })
	if first < 0 {
		return nil, errNoCurve
	}
	header, rows := []string{"", ""}, t.Rows[first:]
	if first > 0 {
		header = t.Rows[first-1].Cells()
	}
	columns, err := v.columnsOf(header, rows)
	if err != nil {
		return nil, err
	}
	best := selectFor("", columns)
	if rows[0].Width() == 2 && len(header) >= 2 {
		best = twoColumns(header, rows, best[Discount] != nil)
	}
	if best[Tenor] == nil && best[Expiry] == nil || best[Rate] == nil && best[Discount] == nil {
		return nil, errNoCurve
	}
	f := &Frame{Header: header, Lines: linesOf(rows), Tidy: true}
	for _, field := range []Field{Tenor, Expiry, Date, Rate, Discount} {
		if c := best[field]; c != nil {
			f.set(field, c.header, func(i int) string { return rows[i].At(c.index) })
		}
	}
	return f, nil
}

var errNoCurve = errors.New("a rate curve needs a column of maturities (t, days, tenor or expiry) and one named rate or discount")

// twoColumns takes the first column for maturities, whatever its name.
func twoColumns(header []string, rows []table.Row, discounts bool) selection {
	var s selection
	times := &column{meaning: meaning{field: Tenor, rank: chosenRank}, header: header[0]}
	times.refine(rows)
	s[times.field] = times
	if values := (&column{index: 1, header: header[1]}); discounts {
		s[Discount] = values
	} else {
		s[Rate] = values
	}
	return s
}
