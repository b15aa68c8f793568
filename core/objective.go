package core

import (
	"math"
	"sync"

	"github.com/calibrate/calibrate/core/market"
)

// Measure is the quantity in which a model's error is taken.
type Measure string

// The measures.
const (
	VolError      Measure = "vol"      // model vol less market vol
	PriceError    Measure = "price"    // model price less market price
	RelativeError Measure = "relative" // the same, over the market price
)

// Objective turns model prices into a cost, half the weighted sum of squared
// errors. It is plain data, so that it can travel to the model's process once
// and be evaluated there. It must not change after its first use.
type Objective struct {
	Measure Measure
	Targets []float64 // market prices
	Weights []float64 // nil means 1 each
	// Options, Premiums and Resolution serve VolError: see Option.QuotedVol and
	// ModelInfo.Resolution. Premiums may be nil.
	Options    []market.Option
	Premiums   []float64
	Resolution float64
	// Shifts, unless nil, are taken off the weighted errors.
	Shifts []float64

	once      sync.Once
	europeans []market.Option
	vols      []float64 // of the targets
}

// shifted returns a copy with other Shifts.
func (o *Objective) shifted(shifts []float64) *Objective {
	return &Objective{Measure: o.Measure, Targets: o.Targets, Weights: o.Weights, Options: o.Options, Premiums: o.Premiums, Resolution: o.Resolution, Shifts: shifts}
}

// Cost returns the cost of the given prices. Unless derivative is nil, it
// receives the cost's derivative with respect to each price.
func (o *Objective) Cost(prices, derivative []float64) float64 {
	sum := 0.0
	if o.Measure == PriceError && o.Weights == nil && o.Shifts == nil {
		// A field has so many values that the general loop would rival its solve.
		for i, target := range o.Targets[:len(prices)] {
			residual := prices[i] - target
			if sum += residual * residual; derivative != nil {
				derivative[i] = residual
			}
		}
	} else {
		for i, price := range prices {
			residual, slope := o.residual(i, price)
			if sum += residual * residual; derivative != nil {
				derivative[i] = residual * slope
			}
		}
	}
	if math.IsNaN(sum) {
		return math.Inf(1)
	}
	return sum / 2
}

// residual is the weighted error of price i, and its derivative in that price.
func (o *Objective) residual(i int, price float64) (residual, slope float64) {
	switch o.Measure {
	case VolError:
		o.once.Do(o.implyTargets)
		residual, slope = o.vol(i, price)
		residual -= o.vols[i]
	case RelativeError:
		residual, slope = price/o.Targets[i]-1, 1/o.Targets[i]
	default:
		residual, slope = price-o.Targets[i], 1
	}
	if o.Weights != nil {
		root := math.Sqrt(o.Weights[i])
		residual, slope = root*residual, root*slope
	}
	if o.Shifts != nil {
		residual -= o.Shifts[i]
	}
	return residual, slope
}

func (o *Objective) vol(i int, price float64) (vol, slope float64) {
	if o.Premiums != nil {
		price -= o.Premiums[i]
	}
	return resolvedVol(o.europeans[i], price, o.Resolution)
}

func (o *Objective) implyTargets() {
	o.europeans, o.vols = make([]market.Option, len(o.Targets)), make([]float64, len(o.Targets))
	for i, price := range o.Targets {
		o.europeans[i] = o.Options[i].European()
		o.vols[i], _ = o.vol(i, price)
	}
}

// resolvedVol is the implied vol of a price and its derivative in that price.
// Within the resolution of either no-arbitrage limit the vol would be noise, or
// not exist, so there it levels off smoothly instead. Poor parameters then
// still have a finite cost and a useful gradient.
func resolvedVol(option market.Option, price, resolution float64) (vol, slope float64) {
	intrinsic, room := option.Intrinsic(), option.MaxTimeValue()
	margin := resolution*room + 1e-14*intrinsic
	edge := min(max(price, intrinsic+margin), intrinsic+room-margin)
	vol, ok := option.ImpliedVol(edge)
	if !ok {
		return price * 0, 0 // a NaN price stays NaN
	}
	slope = 1 / option.Vega(vol)
	damping := 1 / (1 + math.Abs(price-edge)/margin)
	return vol + slope*(price-edge)*damping, slope * damping * damping
}
