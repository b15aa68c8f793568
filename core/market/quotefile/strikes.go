package quotefile

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/core/market/quotefile/internal/cell"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/layout"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/parity"
)

// nominalSpot gives strikes to a surface that has only moneyness. Vols do not depend on it.
const nominalSpot = 100

// readStrikes reads strikes, or moneyness if there is nothing else.
func (p *part) readStrikes() {
	field := p.levelField()
	n := p.numbers(field)
	if field == layout.Moneyness || slices.Contains(n.percent, true) || saysPercent(p.Columns[field].Header) {
		p.readMoneyness(field, n)
		return
	}
	scale := 1.0
	for i, strike := range n.values {
		if symbol := p.records[i].Strike; symbol > 0 && math.Abs(strike/symbol-1000) < 1e-6 {
			scale, p.reader.thousandths = 1000, true
			break
		}
	}
	for i, strike := range n.values {
		switch q := &p.records[i]; {
		case strike < 0 || strike == 0 && p.Tidy:
			p.refuse(field, i, "must be positive")
		case strike == 0:
			q.drop(notAnOption)
		case known(strike):
			q.Strike = strike / scale
		case q.Strike == 0:
			p.lose(field, i, "must be a positive number")
		}
	}
}

// levelField is the field that places each quote among the strikes.
func (p *part) levelField() layout.Field {
	switch {
	case p.Has(layout.Level):
		return layout.Level
	case p.Has(layout.Moneyness) && !p.Has(layout.Strike, layout.Symbol):
		return layout.Moneyness
	}
	return layout.Strike
}

func (p *part) readMoneyness(field layout.Field, n numbers) {
	header := p.Columns[field].Header
	bare := n.bare()
	signed := slices.ContainsFunc(n.values, func(x float64) bool { return x <= 0 })
	logarithmic := cell.Mentions(header, "log", "ln") || strings.HasPrefix(cell.Key(header), "log")
	if signed && !logarithmic {
		first := slices.IndexFunc(n.values, func(x float64) bool { return x <= 0 })
		p.refuse(field, first, "must be positive, as a strike or a ratio such as 0.95 or 95%; head the column log_moneyness if it is a logarithm")
	}
	if len(bare) > 0 && (saysPercent(header) && slices.Max(bare) > 3 || parity.Median(bare) > 10) {
		n.fromPercent()
		p.reader.note("moneyness is in percent")
	}
	for i, m := range n.values {
		switch {
		case logarithmic:
			m = math.Exp(m)
		case cell.Key(header) == "sk" || strings.Contains(header, "S/K") || strings.Contains(header, "F/K"):
			m = 1 / m
		}
		if m > 1e-6 && m < 1e6 {
			p.records[i].moneyness = m
		} else {
			p.lose(field, i, "must be a ratio, such as 0.95 or 95%")
		}
	}
}

// settleStrikes decides what the numbers along the strikes are, now that the spot is known.
func (r *reader) settleStrikes() error {
	for _, p := range r.parts {
		r.applySpotFlag(p)
		p.settleLevels()
		p.rescaleThousandths()
		p.strikesFromMoneyness()
	}
	if r.thousandths {
		r.note("strikes are in thousandths, as OptionMetrics writes them")
	}
	return nil
}

// applySpotFlag moves a file's forwards along with its spot.
func (r *reader) applySpotFlag(p *part) {
	for i := 0; r.Spot != nil && i < len(p.records); i++ {
		q := &p.records[i]
		if q.Spot > 0 {
			q.Forward *= *r.Spot / q.Spot
		}
		q.Spot = *r.Spot
	}
}

// strikeRange returns the least, median and greatest strike, and the underlying's price or zero.
func (p *part) strikeRange() (least, median, greatest, underlying float64) {
	var strikes []float64
	for i := range p.records {
		if q := &p.records[i]; q.dropped == kept && q.Strike > 0 {
			strikes, underlying = append(strikes, q.Strike), cmp.Or(underlying, q.Spot, q.Forward)
		}
	}
	if strikes == nil {
		return 0, 0, 0, 0
	}
	return slices.Min(strikes), parity.Median(strikes), slices.Max(strikes), underlying
}

// settleLevels takes a matrix's unnamed axis for moneyness if it surrounds 1 or
// 100 and the underlying's price lies elsewhere.
func (p *part) settleLevels() {
	if !p.Has(layout.Level) {
		return
	}
	least, _, greatest, underlying := p.strikeRange()
	for _, par := range []float64{1, 100} {
		if least > par || greatest < par || greatest > 5*par || underlying >= least && underlying <= greatest {
			continue
		}
		for i := range p.records {
			q := &p.records[i]
			q.moneyness, q.Strike = q.Strike/par, 0
		}
		p.reader.note("the matrix's labels from %g to %g are moneyness, with %g at the money", least, greatest, par)
		return
	}
	if greatest > 0 {
		p.reader.note("the matrix's labels from %g to %g are strikes", least, greatest)
	}
}

// rescaleThousandths recognises OptionMetrics' strikes when no symbol gives them away.
func (p *part) rescaleThousandths() {
	if cell.Key(p.Columns[layout.Strike].Header) != "strikeprice" {
		return
	}
	least, median, greatest, underlying := p.strikeRange()
	scaled := median > 200*underlying
	if underlying == 0 { // across a chain, prices change about as much as strikes do
		dearest := 0.0
		for i := range p.records {
			dearest = max(dearest, p.records[i].price)
		}
		scaled = cell.Key(p.Columns[layout.Expiry].Header) == "exdate" && least >= 500 && dearest > 0 && dearest < (greatest-least)/200
	}
	for i := 0; scaled && i < len(p.records); i++ {
		p.records[i].Strike /= 1000
		p.reader.thousandths = true
	}
}

// strikesFromMoneyness multiplies by the spot, unless the header or the lack of
// a spot points to the forward. What needs a forward that is not yet known
// waits for settleForwards.
func (p *part) strikesFromMoneyness() {
	header := p.Columns[p.levelField()].Header
	ofForward := cell.Mentions(header, "forward", "fwd", "f", "kf") || strings.HasPrefix(cell.Key(header), "log")
	var bySpot, byForward, nominal bool
	for i := range p.records {
		q := &p.records[i]
		if q.moneyness == 0 {
			continue
		}
		if q.Spot == 0 && q.Forward == 0 && p.volsOnly && len(p.reader.Forwards) == 0 {
			q.Spot, nominal = nominalSpot, true
		}
		if ofForward || q.Spot == 0 {
			q.Strike, byForward = q.moneyness*q.Forward, true
		} else {
			q.Strike, bySpot = q.moneyness*q.Spot, true
		}
	}
	if nominal {
		p.nominal = true
		p.reader.note("with no spot given, it is taken to be %d (--spot changes that)", nominalSpot)
	}
	if bySpot {
		p.reader.note("moneyness is the strike over the spot")
	}
	if byForward {
		p.reader.note("moneyness is the strike over the forward")
	}
}
