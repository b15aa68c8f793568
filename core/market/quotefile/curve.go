package quotefile

import (
	"cmp"
	"math"
	"slices"

	"github.com/calibrate/calibrate/core/market/quotefile/internal/cell"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/layout"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/table"
)

// curve is a function of time, straight between its knots and flat beyond them.
type curve []knot

type knot struct{ t, value float64 }

func (c curve) at(t float64) float64 {
	i, _ := slices.BinarySearchFunc(c, t, func(k knot, t float64) int { return cmp.Compare(k.t, t) })
	switch i {
	case 0:
		return c[0].value
	case len(c):
		return c[i-1].value
	}
	a, b := c[i-1], c[i]
	return a.value + (b.value-a.value)*(t-a.t)/(b.t-a.t)
}

// readRateCurve reads the zero rates of --rate-curve. Its columns follow the
// same conventions as a quote file's, so it is read as a part.
func (r *reader) readRateCurve() (curve, error) {
	source, err := Load(r.RateCurve, nil)
	if err != nil {
		return nil, err
	}
	// The flags that describe the quote file's columns say nothing of this one's.
	own := &reader{Config: Config{RateUnit: r.RateUnit, DateOrder: r.DateOrder}, sources: []Source{source}}
	vocabulary, err := layout.NewVocabulary(nil)
	if err != nil {
		return nil, err
	}
	tables, err := table.Reader{Vocabulary: vocabulary, Note: own.note}.Read(source.Data)
	if err != nil {
		return nil, own.invalid("%v", err)
	}
	frame, err := vocabulary.RateCurve(tables[0])
	if err != nil {
		return nil, own.invalid("%v", err)
	}
	rates, err := own.newPart(source.Name, tables[0], false, frame).zeroRates(r.valuation.Day)
	for _, note := range own.notes {
		r.note("rate curve: %s", note)
	}
	for _, warning := range own.warnings {
		r.warn("rate curve: %s", warning)
	}
	return rates, err
}

func (p *part) zeroRates(today cell.Day) (curve, error) {
	p.newRecords()
	p.readDates()
	p.readTenors()
	rates, _ := p.rates(layout.Rate, false)
	discounts := p.positives(layout.Discount)
	if p.err != nil {
		return nil, p.err
	}
	var c curve
	for i, q := range p.records {
		if q.T == 0 && q.expiry.Day != 0 {
			if today == 0 {
				return nil, q.invalid("a maturity that is a date needs the valuation date: pass --date")
			}
			q.T = float64(q.expiry.Day-today) / cell.DaysPerYear
		}
		switch {
		case q.T <= 0 || q.date.Day != 0 && today != 0 && q.date.Day != today:
		case rates.filled(i):
			c = append(c, knot{q.T, rates.values[i]})
		case discounts.filled(i):
			c = append(c, knot{q.T, -math.Log(discounts.values[i]) / q.T})
		}
	}
	slices.SortStableFunc(c, func(a, b knot) int { return cmp.Compare(a.t, b.t) })
	if len(c) == 0 {
		return nil, p.invalid("the curve has no rate for a maturity after the valuation date: check its dates")
	}
	if len(slices.CompactFunc(slices.Clone(c), func(a, b knot) bool { return a.t == b.t })) < len(c) {
		return nil, p.invalid("the curve has two rates for one maturity: keep one, or pick its date with --date")
	}
	return c, nil
}
