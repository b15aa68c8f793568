package quotefile

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/cell"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/parity"
)

// Stated values contradict parity if they differ from it by this much, and by
// several standard errors.
const (
	forwardTolerance  = 0.002
	discountTolerance = 0.003
	standardErrors    = 4
)

// settleForwards gives every record a discount and then a forward: from flags,
// from columns, from parity, or from an assumption that it states.
func (r *reader) settleForwards() error {
	expiries := make([]parity.Expiry, len(r.series))
	for i, s := range r.series {
		american := slices.ContainsFunc(s.records, func(q *record) bool { return q.Exercise == market.American })
		expiries[i] = parity.Expiry{T: s.t, Pairs: s.pairs(), American: american}
	}
	settle := r.settleByParity
	if slices.ContainsFunc(expiries, func(e parity.Expiry) bool { return e.American && len(e.Pairs) > 0 }) {
		settle = r.settleWithoutPremiums
	}
	if err := settle(expiries); err != nil {
		return err
	}
	r.finishContracts()
	return nil
}

func (r *reader) settleByParity(expiries []parity.Expiry) error {
	implied := parity.Discounts(expiries)
	if err := r.stateDiscounts(); err != nil {
		return err
	}
	r.compareWithParity(expiries, implied, "discount")
	if err := r.completeDiscounts(implied); err != nil {
		return err
	}
	if err := r.stateForwards(); err != nil {
		return err
	}
	r.compareWithParity(expiries, implied, "forward")
	r.implyForwards(expiries)
	if err := r.completeForwards(); err != nil {
		return err
	}
	r.supplySpots()
	return nil
}

func (r *reader) stateDiscounts() error {
	var rates curve
	if r.Rate != nil {
		rates = curve{{value: *r.Rate}}
	} else if r.RateCurve != "" {
		var err error
		if rates, err = r.readRateCurve(); err != nil {
			return err
		}
	}
	for q := range r.live() {
		if rates != nil {
			q.Discount = math.Exp(-rates.at(q.T) * q.T)
		} else if q.Discount == 0 && known(q.rate) {
			q.Discount = math.Exp(-q.rate * q.T)
		}
	}
	return r.override("discount", r.Discounts, func(q *record, x float64) { q.Discount = x })
}

// override applies a flag that gives a value for each of some expiries.
func (r *reader) override(flag string, values map[string]float64, set func(*record, float64)) error {
	for _, expiry := range slices.Sorted(maps.Keys(values)) {
		matches := func(*record) bool { return len(r.series) == 1 }
		if expiry != "" {
			m, err := r.parseMaturity(flag, expiry)
			if err != nil {
				return err
			}
			matches = m.matches
		}
		found := false
		for q := range r.live() {
			if matches(q) {
				set(q, values[expiry])
				found = true
			}
		}
		if !found {
			names := make([]string, len(r.series))
			for i, s := range r.series {
				names[i] = s.String()
			}
			return r.invalid("--%s names the expiry %s: write EXPIRY=VALUE with one of %s", flag, cell.Quote(expiry), someOf(slices.Compact(names)))
		}
	}
	return nil
}

// completeDiscounts uses parity, or else the rates of the expiries that have one.
func (r *reader) completeDiscounts(implied []parity.Estimate) error {
	var rates curve
	for _, s := range r.series {
		if d := s.median(discountOf); d > 0 {
			rates = append(rates, knot{s.t, -math.Log(d) / s.t})
		}
	}
	for i, s := range r.series {
		lacking := s.lacking(discountOf)
		var discount float64
		switch {
		case lacking == nil:
			continue
		case implied != nil:
			discount = implied[i].Value
			r.note("discounts are implied by put-call parity, pooled across expiries (--rate or --rate-curve overrides them)")
		case rates != nil:
			discount = math.Exp(-rates.at(s.t) * s.t)
			r.note("expiries without a rate take it from their neighbours")
		default:
			if err := r.assumeNoInterest(lacking); err != nil {
				return err
			}
			discount = 1
		}
		for _, q := range s.records {
			q.Discount = cmp.Or(q.Discount, discount)
		}
	}
	return nil
}

// assumeNoInterest allows a missing rate where it matters little. Beside a spot
// and prices it sets the forward, and so every vol.
func (r *reader) assumeNoInterest(q *record) error {
	hasForward, volOnly := q.Forward > 0 || len(r.Forwards) > 0, q.part.volsOnly && (q.vol > 0 || !r.Unpriced)
	switch {
	case volOnly && (hasForward || q.part.nominal):
		r.note("with no rate given, it is taken to be zero (--rate changes that)")
	case hasForward || volOnly && q.Spot > 0:
		r.warn("nothing gives the interest rate, so it is taken to be zero: pass --rate")
	case q.Spot == 0:
		return q.part.invalid("nothing gives the spot or the rate, and too few calls and puts share a strike to imply them: " +
			"pass --spot and --rate, or add columns named spot and rate")
	default:
		return q.part.invalid("nothing gives the rate, and too few calls and puts share a strike to imply it: " +
			"pass --rate (0 for none), or add a column named rate")
	}
	return nil
}

// stateForwards applies the flag, or the carry where the dividend is stated.
func (r *reader) stateForwards() error {
	for q := range r.live() {
		if r.Dividend != nil {
			q.dividend = *r.Dividend
		}
		if q.Spot > 0 && known(q.dividend) && (q.Forward == 0 || r.Dividend != nil) {
			q.Forward = q.Spot * math.Exp(-q.dividend*q.T) / q.Discount
		}
	}
	return r.override("forward", r.Forwards, func(q *record, x float64) { q.Forward = x })
}

func (r *reader) implyForwards(expiries []parity.Expiry) {
	warned := false
	for i, s := range r.series {
		lacking := s.lacking(forwardOf)
		if lacking == nil {
			continue
		}
		forward, ok := expiries[i].Forward(lacking.Discount)
		if !ok {
			continue
		}
		for _, q := range s.records {
			q.Forward = cmp.Or(q.Forward, forward.Value)
		}
		if spot := lacking.Spot; spot > 0 && math.Abs(math.Log(forward.Value/spot)) > 0.05+0.3*s.t && !warned {
			warned = true
			r.warn("the spot of %g is far from the forward of %.6g that parity gives for %s: check it", spot, forward.Value, s)
		}
		if expiries[i].American {
			r.note("forwards are implied by put-call parity, once the value of early exercise is taken off (--forward, or a spot and --dividend, overrides them)")
		} else {
			r.note("forwards are implied by put-call parity (--forward, or a spot and --dividend, overrides them)")
		}
	}
}

// completeForwards interpolates the logarithm of the forward's present value,
// which changes only by dividends. With no forward at all there are taken to be none.
func (r *reader) completeForwards() error {
	var values curve
	var gaps []string
	for _, s := range r.series {
		if f := s.median(forwardOf); f > 0 {
			values = append(values, knot{s.t, math.Log(f * s.median(discountOf))})
		}
	}
	for _, s := range r.series {
		if s.lacking(forwardOf) == nil {
			continue
		}
		gaps = append(gaps, s.String())
		for _, q := range s.records {
			switch {
			case q.dropped != kept || q.Forward != 0:
			case values != nil && !(r.Unpriced && q.Spot > 0):
				q.Forward = math.Exp(values.extended(q.T)) / q.Discount
			case q.Spot > 0:
				q.Forward = q.Spot / q.Discount
			default:
				return q.part.invalid("nothing gives the spot or the forward, and no call and put share a strike to imply it: " +
					"pass --spot, or add a column named spot or forward")
			}
		}
	}
	if gaps != nil && values != nil {
		r.note("forwards are interpolated from other expiries for %s", someOf(gaps))
	} else if gaps != nil {
		r.note("with no dividend given, it is taken to be zero (--dividend changes that)")
	}
	return nil
}

// extended continues a curve beyond its last knot at its average slope, if its
// knots span enough time to give one.
func (c curve) extended(t float64) float64 {
	first, last := c[0], c[len(c)-1]
	if t <= last.t || last.t-first.t < 0.5 {
		return c.at(t)
	}
	return last.value + (t-last.t)*(last.value-first.value)/(last.t-first.t)
}

// compareWithParity warns of the stated discount or forward that differs most from the implied one.
func (r *reader) compareWithParity(expiries []parity.Expiry, discounts []parity.Estimate, what string) {
	const fewestPairs = 3
	worst, worstExcess := "", 1.0
	for i, s := range r.series {
		if discounts == nil || expiries[i].American || len(expiries[i].Pairs) < fewestPairs {
			continue
		}
		stated, implied, tolerance := s.median(discountOf), discounts[i], float64(discountTolerance)
		if what == "forward" {
			if stated = s.median(forwardOf); stated > 0 {
				implied, _ = expiries[i].Forward(discounts[i].Value)
				tolerance = forwardTolerance * stated
			}
		}
		excess := math.Abs(stated-implied.Value) / max(tolerance, standardErrors*implied.Error)
		if stated > 0 && implied.Value > 0 && excess > worstExcess {
			worst, worstExcess = fmt.Sprintf("for %s it is %.6g, and parity gives %.6g", s, stated, implied.Value), excess
		}
	}
	if worst != "" {
		r.warn("the supplied %s contradicts put-call parity: %s; check the spot, rate and dividend, or leave them out", what, worst)
	}
}

// finishContracts settles what waited for the forward: strikes from moneyness,
// and the out-of-the-money side for a bare vol.
func (r *reader) finishContracts() {
	near := false
	for q := range r.live() {
		if q.Strike == 0 {
			q.Strike = q.moneyness * q.Forward
		}
		prices := sane(q.Forward) && sane(q.European().Forward) && sane(q.Strike) && sane(cmp.Or(q.Spot, 1))
		if !prices || !sane(q.Discount) || q.Discount > discountFactor.high {
			q.drop(outOfRange)
		}
		if q.Type == "" {
			q.Type = q.outOfTheMoney()
		}
		near = near || q.Strike > q.Forward/2 && q.Strike < q.Forward*2
	}
	if !near && len(r.series) > 0 && !r.Unpriced {
		r.warn("no strike is within a factor of two of the forward: check the spot and the units of the strikes")
	}
}

// sane keeps a number, and any price that follows from it, within what a cell can hold.
func sane(x float64) bool { return x > 1e-30 && x < 1e14 }

func (q *record) outOfTheMoney() market.Type {
	if q.Strike < q.Forward {
		return market.Put
	}
	return market.Call
}

func discountOf(q *record) float64 { return q.Discount }
func forwardOf(q *record) float64  { return q.Forward }

// lacking returns the first live record that has no value yet, or nil.
func (s *series) lacking(value func(*record) float64) *record {
	for _, q := range s.records {
		if q.dropped == kept && value(q) == 0 {
			return q
		}
	}
	return nil
}
