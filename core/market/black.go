package market

import (
	"math"

	"github.com/calibrate/calibrate/core/internal/black"
)

// Black is the option's European price at the given vol.
func (o Option) Black(vol float64) float64 {
	s := vol * math.Sqrt(o.T)
	if !(s > 0) {
		return o.Intrinsic()
	}
	return o.Intrinsic() + o.unit()*black.New(o.Forward, o.Strike).Value(s)
}

// Vega is the derivative of Black with respect to vol.
func (o Option) Vega(vol float64) float64 {
	root := math.Sqrt(o.T)
	if !(vol*root > 0) {
		return 0
	}
	return o.unit() * root * black.New(o.Forward, o.Strike).Slope(vol*root)
}

// Delta is Black's undiscounted forward delta: 0 to 1 for a call, -1 to 0 for a put.
func (o Option) Delta(vol float64) float64 {
	s := max(vol*math.Sqrt(o.T), math.SmallestNonzeroFloat64)
	d1 := math.Log(o.Forward/o.Strike)/s + s/2
	if o.Type == Put {
		return -black.Normal(-d1)
	}
	return black.Normal(d1)
}

// ImpliedVol inverts Black. It returns 0 and false when no vol gives the price:
// at or below the intrinsic value, or at or above the no-arbitrage ceiling.
func (o Option) ImpliedVol(price float64) (vol float64, ok bool) {
	extra := price - o.Intrinsic()
	if !(extra > 0 && extra < o.MaxTimeValue() && o.T > 0) {
		return 0, false
	}
	s := black.New(o.Forward, o.Strike).Invert(extra/o.unit(), black.Point{})
	if !(s > 0) || math.IsInf(s, 1) {
		return 0, false
	}
	return s / math.Sqrt(o.T), true
}

func (o Option) unit() float64 { return o.Discount * math.Sqrt(o.Forward*o.Strike) }
