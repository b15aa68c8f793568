package quotefile

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/calibrate/calibrate/core/market/quotefile/internal/cell"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/layout"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/parity"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/table"
)

// numbers is a column's values, with NaN for an empty cell. It has none if the
// part lacks the column.
type numbers struct {
	values  []float64
	percent []bool // the cell had a percent sign, which has been applied
}

// at is zero for an empty cell or a missing column.
func (n numbers) at(i int) float64 {
	if i >= len(n.values) || !known(n.values[i]) {
		return 0
	}
	return n.values[i]
}

func (n numbers) filled(i int) bool { return i < len(n.values) && known(n.values[i]) }

// bare lists the sizes of the values that are not zero and have no percent sign.
func (n numbers) bare() []float64 {
	var sizes []float64
	for i, x := range n.values {
		if known(x) && x != 0 && !n.percent[i] {
			sizes = append(sizes, math.Abs(x))
		}
	}
	return sizes
}

// fromPercent divides each value that had no sign of its own. It moves the
// decimal point, so that 66.25 becomes the very number 0.6625.
func (n numbers) fromPercent() {
	for i, x := range n.values {
		if known(x) && !n.percent[i] {
			n.values[i] = cell.ParseNumber(strconv.FormatFloat(x, 'e', -1, 64) + "%").Value(cell.Point)
		}
	}
}

func (p *part) numbers(field layout.Field) numbers { return p.numbersIn(field, p.Columns[field]) }

// numbersIn reads cells under the one decimal mark that suits them all.
func (p *part) numbersIn(field layout.Field, cells layout.Column) numbers {
	n := numbers{values: make([]float64, cells.Len), percent: make([]bool, cells.Len)}
	marks := p.reader.statedMarks()
	var ambiguous []int
	for i, text := range cells.All() {
		number := cell.ParseNumber(text)
		n.values[i], n.percent[i] = number.Likely(), number.Percent
		switch {
		case number.Marks == 0:
			if n.values[i] = math.NaN(); !cell.Blank(text) && p.records[i].dropped == kept {
				p.fault(field, i, "must be a number")
			}
		case number.Marks&marks == 0:
			p.refuse(field, i, "has another decimal mark than the rest of its column, or than --decimal: use one mark throughout")
		case number.Ambiguous():
			ambiguous = append(ambiguous, i)
		default:
			marks &= number.Marks
		}
	}
	if marks == cell.Either && len(ambiguous) > 0 {
		marks = p.markElsewhere(field, ambiguous[0])
	}
	if marks == cell.Comma && p.reader.Decimal == "" {
		p.reader.note("numbers have a decimal comma (--decimal changes that)")
	}
	for _, i := range ambiguous {
		n.values[i] = cell.ParseNumber(cells.At(i)).Value(marks)
	}
	return n
}

func (r *reader) statedMarks() cell.Mark {
	switch r.Decimal {
	case "point":
		return cell.Point
	case "comma":
		return cell.Comma
	}
	return cell.Either
}

// markElsewhere decides a column of values such as 4,500 from the other columns,
// and failing that from the separator.
func (p *part) markElsewhere(field layout.Field, example int) cell.Mark {
	marks := cell.Either
	for _, column := range p.Columns {
		for _, text := range column.All() {
			if n := cell.ParseNumber(text); n.Marks != 0 {
				marks &= n.Marks
			}
		}
	}
	hasComma := strings.Contains(p.Columns[field].At(example), ",")
	switch {
	case marks == cell.Point || marks == cell.Comma:
		return marks
	case marks == cell.Either && (p.separator == ',' || !hasComma && p.separator != ';'):
		return cell.Point
	case p.separator == table.Structured && !hasComma:
		return cell.Point
	}
	p.refuse(field, example, "could have a decimal mark or a thousands mark: pass --decimal point or --decimal comma")
	return cell.Point
}

func saysPercent(header string) bool {
	return strings.Contains(header, "%") || cell.Mentions(header, "pct", "percent")
}

// vols reads a column of vols as decimals.
func (p *part) vols(field layout.Field) numbers {
	// Few markets have a typical vol above 250%, or below 4%.
	const surelyDecimal, surelyPercent = 2.5, 4
	n, unit := p.numbers(field), p.reader.VolUnit
	typical := parity.Median(n.bare())
	switch {
	case unit != "" || typical == 0:
	case typical >= surelyPercent || saysPercent(p.Columns[field].Header) && typical > 1:
		unit = "percent"
		p.reader.note("vols are in percent (--vol-unit changes that)")
	case typical > surelyDecimal && !p.Has(layout.Price, layout.Bid, layout.Last):
		p.stop(p.invalid("a typical vol of %.3g could be decimal or percent: pass --vol-unit decimal or --vol-unit percent", typical))
	}
	if unit == "percent" {
		n.fromPercent()
	}
	return n
}

// rates reads a column of rates or yields as decimals, and reports whether they
// were in percent. So are yields of any size that stand beside such rates.
func (p *part) rates(field layout.Field, besidePercent bool) (n numbers, percent bool) {
	const surelyDecimal, surelyPercent, largeYield = 0.25, 1, 0.1
	n, header := p.numbers(field), p.Columns[field].Header
	largest := slices.Max(append(n.bare(), 0))
	switch {
	case p.reader.RateUnit != "" || largest == 0:
		percent = p.reader.RateUnit == "percent"
	case largest >= surelyPercent || saysPercent(header) || besidePercent && largest > largeYield:
		percent = true
		p.reader.note("the %s is in percent (--rate-unit changes that)", field)
	case largest > surelyDecimal && p.Tidy:
		p.reader.warn("a %s of %g is read as %.4g%%; if it is in percent already, pass --rate-unit percent", field, largest, 100*largest)
	case largest > surelyDecimal:
		p.stop(p.invalid("a %s of %g could be decimal or percent: pass --rate-unit decimal or --rate-unit percent", field, largest))
	}
	if percent {
		n.fromPercent()
	}
	for i, x := range n.values {
		if math.Abs(x) > yearlyRate.high {
			p.refuse(field, i, "is beyond 100% a year: check the column, and --rate-unit")
		}
	}
	return n, percent
}

// readMarket reads the spot, forwards and rates. A flag makes its column needless.
func (p *part) readMarket() {
	spots := p.spots()
	forwards, discounts := p.positives(layout.Forward), p.positives(layout.Discount)
	var rates, dividends numbers
	var percent bool
	if p.reader.Rate == nil && p.reader.RateCurve == "" {
		rates, percent = p.rates(layout.Rate, false)
		p.fillGaps(layout.Rate, rates)
	}
	if p.reader.Dividend == nil {
		dividends, _ = p.rates(layout.Dividend, percent)
		p.fillGaps(layout.Dividend, dividends)
	}
	// Deribit's "underlying price" is that of the future with the option's expiry.
	if p.records[0].venue == cell.Crypto && !p.Has(layout.Forward) && cell.Key(p.Columns[layout.Spot].Header) == "underlyingprice" {
		forwards, spots = spots, p.positives(layout.IndexPrice)
		p.reader.note("the underlying's price is each expiry's forward, as at Deribit")
	}
	for i := range p.records {
		q := &p.records[i]
		q.Spot, q.Forward, q.Discount = spots.at(i), forwards.at(i), discounts.at(i)
		if q.Discount > discountFactor.high {
			p.refuse(layout.Discount, i, "must be a factor, such as 0.98")
		}
		if rates.filled(i) {
			q.rate = rates.values[i]
		}
		if dividends.filled(i) {
			q.dividend = dividends.values[i]
		}
	}
}

func (p *part) spots() numbers {
	spots := p.positives(layout.Spot)
	switch {
	case p.Has(layout.Spot):
	case p.Has(layout.SpotBid) && p.Has(layout.SpotAsk):
		spots = p.positives(layout.SpotBid)
		for i, ask := range p.positives(layout.SpotAsk).values {
			spots.values[i] = (spots.values[i] + ask) / 2
		}
	default:
		spots = p.positives(layout.IndexPrice)
	}
	if p.reader.Spot == nil {
		p.fillGaps(layout.Spot, spots)
	}
	return spots
}

// positives reads a column in which a vendor writes zero or less for "unknown".
func (p *part) positives(field layout.Field) numbers {
	n := p.numbers(field)
	for i, x := range n.values {
		if x <= 0 {
			if n.values[i] = math.NaN(); p.Tidy {
				p.refuse(field, i, "must be positive")
			}
		}
	}
	return n
}

// fillGaps repeats a value that is written once for the whole column. Where the
// values differ, a tidy file may not leave one out that it needs.
func (p *part) fillGaps(field layout.Field, n numbers) {
	first, gap := slices.IndexFunc(n.values, known), slices.IndexFunc(n.values, math.IsNaN)
	if first < 0 || gap < 0 || p.Has(layout.Forward) && p.Has(layout.Discount) {
		return
	}
	only := n.values[first]
	if slices.ContainsFunc(n.values, func(x float64) bool { return known(x) && x != only }) {
		if p.Tidy && !p.Has(layout.Forward) {
			p.refuse(field, gap, "is missing, and the other rows differ: fill it in")
		}
		return
	}
	for i := range n.values {
		n.values[i] = only
	}
	p.reader.note("rows without a %s take the %g of the others", field, only)
}
