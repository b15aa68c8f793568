package layout

import (
	"fmt"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/cell"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/table"
)

// column is a table's column and its meaning.
type column struct {
	meaning
	index  int
	header string
}

// sampleSize is how many cells tell what kind a column is.
const sampleSize = 12

// columnsOf gives a meaning to each column that has one, from its header and
// from the rows below it.
func (v *Vocabulary) columnsOf(header []string, rows []table.Row) ([]column, error) {
	var columns []column
	hestonSigma := slices.ContainsFunc(header, func(h string) bool { return cell.Key(h) == "kappa" })
	for i, h := range header {
		c := column{meaning: v.meaningOf(h), index: i, header: h}
		if at := slices.IndexFunc(v.choices, func(c choice) bool { return c.position == i+1 }); at >= 0 {
			c.meaning = v.choices[at].meaning
		}
		if c.rank != chosenRank && hestonSigma && cell.Key(h) == "sigma" {
			continue
		}
		if c.refine(rows); c.field != None {
			columns = append(columns, c)
		}
	}
	for _, wanted := range v.choices {
		if (wanted.position <= 0 || wanted.position > len(header)) && !slices.ContainsFunc(header, wanted.matches) {
			return nil, fmt.Errorf("--column %s: there is no column %s; the columns are %s",
				cell.Quote(wanted.name), cell.Quote(wanted.header), listed(header))
		}
	}
	return columns, nil
}

// refine settles by content what a header leaves open: "Maturity" may hold
// dates or years, "Calls" symbols or prices, and "Underlying" a name or a price.
func (c *column) refine(rows []table.Row) {
	if c.field == None {
		rows = rows[:min(len(rows), sampleSize)]
	}
	s := sampleOf(rows, c.index)
	switch {
	case len(s) == 0:
		c.rank += 4 * weakRank
	case c.field == Tenor || c.field == Expiry:
		c.refineTime(s)
	case c.rank == chosenRank:
	case s.mostly(cell.IsContract):
		c.field = Symbol
	case c.field == Symbol || c.field == Underlying:
		c.refineName(s)
	case c.field == None && s.mostly(isSideWord):
		c.meaning = meaning{field: Type, rank: 3 * weakRank}
	case c.field == Type && !s.any(isSide):
		c.refineType(s)
	case (c.field == Price || c.field == Last) && c.side == "" && isConstant(rows, c.index):
		c.become(Spot) // no option's price is the same at every strike
	case c.field == Last && s.mostly(isHalfDay):
		c.field = Morning
	case c.field == Exercise && s.mostly(cell.IsNumber):
		c.meaning = meaning{field: Strike, rank: weakRank}
	case c.field == LastTrade && !s.any(cell.IsDate) && s.mostly(cell.IsNumber):
		c.meaning = meaning{field: Last, side: c.side, rank: weakRank}
	case c.field == Spot && !s.any(cell.HasDigit):
		c.refineName(s)
	case c.rank > 0 && c.field >= Bid && !s.any(cell.HasDigit):
		c.field = None // a synonym by chance
	}
}

func (c *column) refineTime(s sample) {
	isTime := cell.Key(c.header) == "time" && c.rank != chosenRank
	switch dated := s.mostly(cell.IsDate); {
	case isTime && s.any(cell.IsDate):
		c.field = LastTrade
	case isTime && !s.mostly(cell.IsNumber):
		c.field = None
	case dated && c.field == Tenor:
		c.become(Expiry)
	case !dated && c.field == Expiry && s.mostly(isTenor):
		c.become(Tenor)
	}
}

// become changes the field, and yields to any column whose header names that field.
func (c *column) become(f Field) {
	if c.field = f; c.rank != chosenRank {
		c.rank += weakRank
	}
}

func (c *column) refineName(s sample) {
	switch {
	case c.field == Underlying && s.mostly(cell.IsNumber):
		c.become(Spot)
	case !s.mostly(isTicker) || cell.Mentions(c.header, "instrument", "description", "name", "contract"):
		c.field = None
	case c.field != Underlying:
		c.become(Underlying)
	}
}

func (c *column) refineType(s sample) {
	switch {
	case s.mostly(isExercise):
		c.become(Exercise)
	case s.mostly(cell.IsNumber) || s.mostly(isBool):
		c.rank += weakRank
	case c.rank > 0:
		c.field = None
	default:
		c.rank = 5 * weakRank // its values are reported if nothing else gives the side
	}
}

// isConstant reports whether many rows all hold one number, and that above any tick size.
func isConstant(rows []table.Row, index int) bool {
	const fewest = 6
	if len(rows) < fewest || cell.ParseNumber(rows[0].At(index)).Likely() <= 1 {
		return false
	}
	first := rows[0].At(index)
	return !slices.ContainsFunc(rows, func(row table.Row) bool { return row.At(index) != first })
}

// sample is a few cells of a column, none of them blank.
type sample []string

func sampleOf(rows []table.Row, index int) sample {
	var s sample
	for _, row := range rows {
		if text := row.At(index); row.Len() > 1 && !cell.Blank(text) {
			if s = append(s, text); len(s) == sampleSize {
				break
			}
		}
	}
	return s
}

func (s sample) any(test func(string) bool) bool { return slices.ContainsFunc(s, test) }

func (s sample) mostly(test func(string) bool) bool {
	passed := 0
	for _, text := range s {
		if test(text) {
			passed++
		}
	}
	return 2*passed > len(s)
}

func isSide(text string) bool     { _, ok := cell.Side(text); return ok }
func isSideWord(text string) bool { return len(text) > 2 && isSide(text) }
func isExercise(text string) bool { _, ok := cell.Exercise(text); return ok }
func isBool(text string) bool     { _, ok := cell.Bool(text); return ok }
func isHalfDay(text string) bool {
	return strings.EqualFold(text, "am") || strings.EqualFold(text, "pm")
}
func hasUnit(text string) bool { _, ok := cell.Tenor(text); return ok }
func isTenor(text string) bool { return hasUnit(text) || cell.IsNumber(text) }

// isTicker tells an underlying's name from a contract's, which has many digits.
func isTicker(text string) bool {
	digits := 0
	for _, r := range text {
		if r >= '0' && r <= '9' {
			digits++
		}
	}
	return digits <= 3 && digits < len(text) && len(text) <= 24
}

// assignSides decides which columns belong to calls and which to puts, if the
// two stand side by side. It reports whether it had to go by position alone.
func assignSides(columns []column) (byPosition bool, err error) {
	has := func(test func(column) bool) bool { return slices.ContainsFunc(columns, test) }
	calls := has(func(c column) bool { return c.side == market.Call })
	puts := has(func(c column) bool { return c.side == market.Put })
	typed := has(func(c column) bool { return c.field == Type && c.rank < 4*weakRank })
	if calls != puts {
		for i, c := range columns {
			if typed || cell.Key(c.header) == "p" { // P alone is a price
				columns[i].side = ""
			}
		}
	}
	pairs := twins(columns)
	priced := slices.IndexFunc(pairs, func(p [2]*column) bool { return p[0].field.isValue() })
	if priced < 0 {
		return false, nil
	}
	if typed && !slices.ContainsFunc(pairs, func(p [2]*column) bool { return p[0].field == Type }) {
		if c := pairs[priced][0]; !has(func(o column) bool { return o.field == c.field && o.rank < c.rank }) {
			return false, fmt.Errorf("two columns are named %s: choose one by position, as in --column %s=#%d",
				cell.Quote(c.header), c.field, c.index+1)
		}
		return false, nil
	}
	for _, p := range pairs {
		p[0].side, p[1].side = market.Call, market.Put
	}
	return true, nil
}

// twins pairs the columns that have one header and no side.
func twins(columns []column) [][2]*column {
	var pairs [][2]*column
	first := map[string]*column{}
	for i := range columns {
		c := &columns[i]
		key := cell.Key(withoutCopyNumber(c.header))
		if c.side != "" || key == "" || c.rank == chosenRank {
			continue
		}
		if twin := first[key]; twin != nil {
			pairs = append(pairs, [2]*column{twin, c})
		} else {
			first[key] = c
		}
	}
	return pairs
}

// selection is the best column for each field, or nil.
type selection [fieldCount]*column

// index is the place of a field's column, or -1.
func (s *selection) index(f Field) int {
	if s[f] == nil {
		return -1
	}
	return s[f].index
}

// selectFor picks the columns of one side. The side's own outrank shared ones.
func selectFor(side market.Type, columns []column) selection {
	var s selection
	order := func(c *column) int {
		if c.side == "" && c.rank != chosenRank {
			return c.rank + 10*weakRank
		}
		return c.rank
	}
	for i := range columns {
		c := &columns[i]
		if (c.side == "" || c.side == side) && (s[c.field] == nil || order(c) < order(s[c.field])) {
			s[c.field] = c
		}
	}
	return s
}

// listed quotes the first few of some texts.
func listed(texts []string) string {
	const most = 12
	var quoted []string
	for _, text := range texts {
		if len(quoted) == most {
			return strings.Join(quoted, ", ") + " and more"
		}
		if text != "" {
			quoted = append(quoted, cell.Quote(text))
		}
	}
	return strings.Join(quoted, ", ")
}
