package core_test

import (
	"context"
	"math"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// skew is a model with no derivatives: vol = level + slope·log(K/F) + bend·log(K/F)².
// Its bend is a constant of the model, so that two of them can differ in shape.
type skew struct {
	name string
	bend float64
}

func (m skew) Describe(context.Context) (core.ModelInfo, error) {
	return core.ModelInfo{
		Name: m.name, Exercises: []market.Exercise{market.European},
		Params: []core.ParamInfo{
			{Name: "level", Start: 0.3, Scale: 0.2, Bounds: core.Interval{Lower: 0.15, Upper: 1}, Varies: true},
			{Name: "slope", Bounds: core.Interval{Lower: -0.3, Upper: 0.3}},
		},
	}, nil
}

func (m skew) Bind(_ context.Context, b core.Binding) (core.Pricer, error) {
	return skewPricer{m, b}, nil
}

type skewPricer struct {
	skew
	core.Binding
}

func (p skewPricer) Prices(_ context.Context, x []float64) (prices []float64, _ error) {
	params := p.Params.With(x)
	for _, o := range p.Options {
		k, level := math.Log(o.Strike/o.Forward), params[0].At(o.T)
		prices = append(prices, o.Black(level+params[1].At(0)*k+p.bend*level*(k*k+k)))
	}
	return prices, nil
}

func (skewPricer) Close() error { return nil }

func quote(t, strike, vol float64) market.Quote {
	o := market.Option{T: t, Strike: strike, Type: market.Call, Exercise: market.European, Forward: 100, Discount: 0.98}
	if strike < 100 {
		o.Type = market.Put
	}
	return market.Quote{Option: o, Price: o.Black(vol), Vol: vol}
}

// smiles returns quotes at two expiries and seven strikes.
func smiles(vol func(t, k float64) float64) (quotes []market.Quote) {
	for _, t := range []float64{0.5, 2} {
		for k := -0.3; k < 0.31; k += 0.1 {
			quotes = append(quotes, quote(t, 100*math.Exp(k), vol(t, k)))
		}
	}
	return quotes
}
