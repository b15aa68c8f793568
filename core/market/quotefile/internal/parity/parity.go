// Package parity implies forwards and discount factors from put-call parity,
//
//	C - P = D (F - K),
//
// a line in the strike K for each expiry. Its slope gives D only weakly at a
// short expiry, so the slopes are pooled into a curve of rates before each
// forward is read off. Stale quotes are outliers, and carry no weight.
package parity

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Pair is the prices of a call and a put with one strike.
type Pair struct {
	Strike, Call, Put float64
	Spread            float64 // the sum of their bid-ask spreads, or zero if unknown
}

// Expiry is the pairs that expire at T.
type Expiry struct {
	T     float64
	Pairs []Pair
	// Early exercise adds to a put's price as the strike rises. So American
	// pairs give the discount from low strikes, and the forward near the money.
	American bool
}

// Estimate is a value and its standard error.
type Estimate struct {
	Value, Error float64
}

const (
	// Rates outside this range come from bad quotes.
	lowestRate, highestRate = -0.05, 0.6
	// rateDrift is how far zero rates typically differ between T and e times T.
	rateDrift = 0.002
	// A rate that is known no better than this is drawn towards zero.
	rateScale = 0.1
	// maxNeighbours is how many expiries on each side share their rates.
	maxNeighbours = 60
)

// Discounts returns the discount factor of each expiry, including those without
// pairs, or nil if no expiry's pairs give a slope. Expiries must be in order of T.
func Discounts(expiries []Expiry) []Estimate {
	var rates []zeroRate
	for _, e := range expiries {
		if r, ok := e.rate(); ok {
			rates = append(rates, r)
		}
	}
	if rates == nil {
		return nil
	}
	discounts := make([]Estimate, len(expiries))
	for i, e := range expiries {
		r := pooled(rates, e.T)
		if e.American { // what bias remains is downward
			r.Value = max(r.Value, 0)
		}
		d := math.Exp(-r.Value * e.T)
		discounts[i] = Estimate{Value: d, Error: d * e.T * r.Error}
	}
	return discounts
}

type zeroRate struct {
	t float64
	Estimate
}

// pooled averages the rates near t. Each counts by its own precision and by how
// near it is, so a well-measured expiry keeps its rate and a poor one borrows.
func pooled(rates []zeroRate, t float64) Estimate {
	at, _ := slices.BinarySearchFunc(rates, t, func(r zeroRate, t float64) int { return cmp.Compare(r.t, t) })
	var sum, weight float64
	for _, r := range rates[max(0, at-maxNeighbours):min(len(rates), at+maxNeighbours)] {
		drift := rateDrift * math.Log(r.t/t)
		w := 1 / (r.Error*r.Error + drift*drift + 1e-24)
		sum, weight = sum+w*r.Value, weight+w
	}
	weight = max(weight, 1/(rateScale*rateScale))
	return Estimate{Value: sum / weight, Error: 1 / math.Sqrt(weight)}
}

// rate is the zero rate that the expiry's own slope gives.
func (e Expiry) rate() (zeroRate, bool) {
	pairs := e.Pairs
	if e.American {
		pairs = slices.DeleteFunc(slices.Clone(pairs), func(p Pair) bool { return p.Put > p.Call/4 })
	}
	slope, ok := robustSlope(pairs)
	if !ok || slope.Value >= 0 {
		return zeroRate{}, false
	}
	r := Estimate{Value: -math.Log(-slope.Value) / e.T, Error: slope.Error / -slope.Value / e.T}
	return zeroRate{e.T, r}, r.Value > lowestRate && r.Value < highestRate && r.Error < 1
}

// Forward returns the expiry's forward, given its discount factor.
func (e Expiry) Forward(discount float64) (Estimate, bool) {
	if len(e.Pairs) == 0 {
		return Estimate{}, false
	}
	most := 24
	if e.American {
		most = 6
	}
	pairs := nearTheMoney(e.Pairs, most)
	forwards := make([]float64, len(pairs))
	for i, p := range pairs {
		forwards[i] = p.Strike + (p.Call-p.Put)/discount
	}
	centre := Median(forwards)
	residuals := make([]float64, len(pairs))
	for i, f := range forwards {
		residuals[i] = f - centre
	}
	weights, noise := robustWeights(pairs, residuals)
	total := floats.Sum(weights)
	forward := Estimate{Value: floats.Dot(forwards, weights) / total, Error: noise / math.Sqrt(total)}
	return forward, forward.Value > 0 && forward.Value < math.Inf(1)
}

// nearTheMoney returns the pairs whose call and put are closest in price. They
// trade the most, and are the least often stale.
func nearTheMoney(pairs []Pair, most int) []Pair {
	if len(pairs) <= most {
		return pairs
	}
	gaps := make([]float64, len(pairs))
	for i, p := range pairs {
		gaps[i] = math.Abs(p.Call - p.Put)
	}
	widest := nthSmallest(gaps, most-1)
	near := make([]Pair, 0, most)
	for _, p := range pairs {
		if math.Abs(p.Call-p.Put) <= widest && len(near) < most {
			near = append(near, p)
		}
	}
	return near
}
