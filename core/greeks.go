package core

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/calibrate/calibrate/core/market"
)

// Greeks are sensitivities of a model price, with the other parameters held.
type Greeks struct {
	Delta float64 `json:"delta"` // to the spot, or to the forward where no spot is known
	Gamma float64 `json:"gamma"`
	Vega  float64 `json:"vega"` // to today's vol, the root of ModelInfo.Variance, per unit
}

// addGreeks prices each option at five levels of its underlying in one binding,
// so that all share one discretisation and their differences are smooth.
func (v *valuer) addGreeks(ctx context.Context, quotes []PricedQuote) error {
	const levels = 5
	share := 0.02 // of a standard deviation
	if v.info.Sampler {
		share = 0.15
	}
	bump := func(q PricedQuote) float64 { return share * min(max(q.ModelVol, 0.05)*math.Sqrt(q.T), 0.5) }
	var options []market.Option
	for _, q := range quotes {
		for level := range levels {
			option, factor := q.Option, 1+float64(level-2)*bump(q)
			option.Spot, option.Forward = factor*q.Spot, factor*q.Forward
			options = append(options, option)
		}
	}
	box, variance := v.boxFreeingVariance()
	pricer, err := v.bind(ctx, options, box)
	if err != nil {
		return err
	}
	defer pricer.Close()
	x := v.params.Flat()
	prices, jacobian, err := Complete(pricer, box).Jacobian(ctx, x)
	if err != nil {
		return err
	}
	if len(prices) != len(options) || len(jacobian) != len(options)*len(x) || !finite(prices...) || !finite(jacobian...) {
		return fmt.Errorf("%s returned unusable values for the Greeks", v.info.Name)
	}
	for i, q := range quotes {
		p, h := prices[levels*i:], bump(q)*cmp.Or(q.Spot, q.Forward)
		quotes[i].Greeks = &Greeks{
			Delta: (8*(p[3]-p[1]) - (p[4] - p[0])) / (12 * h),
			Gamma: max(16*(p[3]+p[1])-(p[4]+p[0])-30*p[2], 0) / (12 * h * h),
		}
		if variance >= 0 {
			quotes[i].Vega = 2 * math.Sqrt(x[variance]) * jacobian[(levels*i+2)*len(x)+variance]
		}
	}
	return nil
}

// boxFreeingVariance also returns the flat index of today's variance, or -1.
func (v *valuer) boxFreeingVariance() (Box, int) {
	box := Box{Lower: slices.Clone(v.box.Lower), Upper: slices.Clone(v.box.Upper), Scale: v.box.Scale}
	i := 0
	for k, info := range v.info.Params {
		if info.Name == v.info.Variance {
			box.Lower[i], box.Upper[i] = info.Domain.Lower, info.Domain.Upper
			return box, i
		}
		i += len(v.params[k].Values)
	}
	return box, -1
}
