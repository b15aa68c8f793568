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
	// Options and Resolution serve VolError. See ModelInfo.Resolution.
	Options    []market.Option
	Resolution float64

	once sync.Once
	vols []float64 // of the targets
}

// Cost returns the cost of the given prices. Unless derivative is nil, it
// receives the cost's derivative with respect to each price.
func (o *Objective) Cost(prices, derivative []float64) float64 {
	sum := 0.0
	for i, price := range prices {
		residual, slope := o.residual(i, price)
		sum += residual * residual
		if derivative != nil {
			derivative[i] = residual * slope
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
		residual, slope = resolvedVol(o.Options[i], price, o.Resolution)
		residual -= o.vols[i]
	case RelativeError:
		residual, slope = price/o.Targets[i]-1, 1/o.Targets[i]
	default:
		residual, slope = price-o.Targets[i], 1
	}
	if o.Weights == nil {
		return residual, slope
	}
	root := math.Sqrt(o.Weights[i])
	return root * residual, root * slope
}

func (o *Objective) implyTargets() {
	o.vols = make([]float64, len(o.Targets))
	for i, price := range o.Targets {
		o.vols[i], _ = resolvedVol(o.Options[i], price, o.Resolution)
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
