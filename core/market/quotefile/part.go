package quotefile

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/cell"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/layout"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/table"
)

// part is the records under one header of one file or sheet.
type part struct {
	*layout.Frame
	reader          *reader
	name            string // for messages
	fileName, sheet string
	folder          string // set only by Split, whose sources are named from a common root
	separator       table.Separator
	records         []record

	order    cell.Order // of the dates that are all numbers, if known
	volsOnly bool
	nominal  bool // its spot is made up
	isoDates map[cell.Day]string
	faults   map[layout.Field]int
	err      error // the first fault that stops the reading
}

func (r *reader) newPart(path string, t table.Table, severalSheets bool, frame *layout.Frame) *part {
	p := &part{
		Frame: frame, reader: r, name: printable(path), fileName: filepath.Base(path), sheet: t.Sheet, separator: t.Separator,
		isoDates: map[cell.Day]string{}, faults: map[layout.Field]int{},
	}
	if severalSheets {
		p.name += " sheet " + cell.Quote(t.Sheet)
	}
	return p
}

// readRecords reads each column into the records. Symbols come first, since a
// column overrides them.
func (p *part) readRecords() error {
	p.newRecords()
	if len(p.records) == 0 {
		return nil
	}
	for _, read := range []func(){p.readSymbols, p.readSides, p.readStrikes, p.readDates, p.readTenors, p.readTerms, p.readMarket, p.readPrices} {
		if read(); p.err != nil {
			return p.err
		}
	}
	return nil
}

func (p *part) newRecords() {
	p.records = make([]record, len(p.Lines))
	for i := range p.records {
		q := &p.records[i]
		q.part, q.line, q.rate, q.dividend = p, int32(p.Lines[i]), math.NaN(), math.NaN()
	}
}

// invalid is an error about the part as a whole.
func (p *part) invalid(format string, args ...any) error {
	return core.Invalidf("%s: %s", p.name, fmt.Sprintf(format, args...))
}

// invalid is an error about one record.
func (q *record) invalid(format string, args ...any) error {
	return core.Invalidf("%s, line %d: %s", q.part.name, q.line, fmt.Sprintf(format, args...))
}

func (p *part) stop(err error) { p.err = cmp.Or(p.err, err) }

// refuse stops at a cell that breaks a rule.
func (p *part) refuse(field layout.Field, i int, rule string) {
	if p.err == nil {
		p.err = p.records[i].invalid("the %s %s %s", field, cell.Quote(p.Columns[field].At(i)), rule)
	}
}

// fault handles a cell that cannot be read. In a tidy file it is the author's
// mistake. A vendor's file may have a few, which count as empty.
func (p *part) fault(field layout.Field, i int, rule string) {
	p.faults[field]++
	switch {
	case p.reader.Unpriced && slices.Contains([]layout.Field{layout.Bid, layout.Ask, layout.Price, layout.Last, layout.Vol}, field):
	case p.Tidy, field != layout.Last && 2*p.faults[field] > len(p.records):
		p.refuse(field, i, rule)
	case p.faults[field] == 1:
		p.reader.warn("%v; such cells count as empty", p.records[i].invalid("the %s %s %s", field, cell.Quote(p.Columns[field].At(i)), rule))
	}
}

// lose drops a record for want of a field that every contract has.
func (p *part) lose(field layout.Field, i int, rule string) {
	if p.records[i].dropped == kept {
		p.fault(field, i, rule)
		p.records[i].drop(unreadable)
	}
}

func (p *part) isoDate(day cell.Day) string {
	if p.isoDates[day] == "" {
		p.isoDates[day] = day.String()
	}
	return p.isoDates[day]
}

func (p *part) readSymbols() {
	for i, text := range p.Columns[layout.Symbol].All() {
		q := &p.records[i]
		if c, ok := cell.ParseContract(text); ok {
			q.root, q.venue, q.Type, q.Strike, q.expiry.Day = c.Root, c.Venue, c.Type, c.Strike, c.Expiry
		} else if !p.Has(layout.Strike, layout.Moneyness) {
			p.lose(layout.Symbol, i, "is not an option's symbol: mend it, or add columns for the strike, expiry and type")
		}
	}
	for i, text := range p.Columns[layout.Root].All() {
		if q := &p.records[i]; q.root == "" && !cell.Blank(text) {
			q.root = text
		}
	}
	for i, text := range p.Columns[layout.Underlying].All() {
		if !cell.Blank(text) {
			p.records[i].underlying = text
		}
	}
}

func (p *part) readSides() {
	column := p.Columns[layout.Type]
	sideOf := sideReader(column)
	for i, text := range column.All() {
		q := &p.records[i]
		if q.Type != "" && column.Header == "" { // a symbol outranks a column's position
			continue
		}
		side, ok := sideOf(text)
		switch {
		case ok:
			q.Type = side
		case q.Type != "" || cell.Blank(text) && p.Tidy || p.reader.Type != "" && cell.IsNumber(text):
		case !p.Tidy && (cell.Blank(text) || cell.Mentions(text, "xx", "fut", "future", "futures", "stock", "perpetual")):
			q.drop(notAnOption)
		case cell.IsNumber(text):
			p.refuse(layout.Type, i, "could be a call or a put: write those words, or say which is true with --column is_call=HEADER or is_put=HEADER")
		default:
			p.lose(layout.Type, i, "must be call or put")
		}
	}
}

// sideReader reads words, truth values under a header that says which side is
// true, and the signs 1 and -1.
func sideReader(column layout.Column) func(string) (market.Type, bool) {
	whenTrue, boolean := column.Side, column.Side != ""
	signed := column.Header != "" && column.Any(func(text string) bool { return text == "-1" || text == "-1.0" })
	return func(text string) (market.Type, bool) {
		if side, ok := cell.Side(text); ok {
			return side, true
		}
		truth, isTruth := cell.Bool(text)
		switch {
		case boolean && isTruth && truth:
			return whenTrue, true
		case boolean && isTruth:
			return opposite(whenTrue), true
		case signed && truth:
			return market.Call, true
		}
		return market.Put, text == "-1" || text == "-1.0"
	}
}

func opposite(side market.Type) market.Type {
	if side == market.Call {
		return market.Put
	}
	return market.Call
}

// readTerms reads what else a file may say of each contract.
func (p *part) readTerms() {
	for i, text := range p.Columns[layout.Exercise].All() {
		style, ok := cell.Exercise(text)
		if p.records[i].Exercise = style; !ok && !cell.Blank(text) && p.reader.Exercise == "" {
			p.lose(layout.Exercise, i, "must be european, american or asian")
		}
	}
	for i, n := range p.numbers(layout.Fixings).values {
		if known(n) && (n < 0 || n > 1e6 || n != math.Trunc(n)) {
			p.refuse(layout.Fixings, i, "must be a whole number, at most a million")
		} else if known(n) {
			p.records[i].Fixings = int(n)
		}
	}
	for i, w := range p.numbers(layout.Weight).values {
		switch q := &p.records[i]; {
		case w < 0:
			p.refuse(layout.Weight, i, "must not be negative")
		case w == 0 && !p.reader.Unpriced:
			q.drop(zeroWeight)
		case w > 0:
			q.weight = w
		}
	}
	for i, text := range p.Columns[layout.Morning].All() {
		p.records[i].settles = settlementOf(text)
	}
	for i, text := range p.Columns[layout.NonStandard].All() {
		if odd, _ := cell.Bool(text); odd {
			p.records[i].drop(nonStandard)
		}
	}
}

func settlementOf(text string) settlement {
	switch cell.Key(text) {
	case "1", "10", "true", "yes", "am", "a", "open":
		return atOpen
	case "0", "00", "false", "no", "pm", "p", "close":
		return atClose
	}
	return unstated
}
