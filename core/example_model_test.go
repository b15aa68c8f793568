package core_test

import (
	"context"
	"fmt"
	"log"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/plugins/optimizers"
)

// flatVol is Black's model. Bound to some options, it is also their pricer.
type flatVol struct {
	options []market.Option
}

func (flatVol) Describe(context.Context) (core.ModelInfo, error) {
	return core.ModelInfo{
		Name: "flat-vol", Exercises: []market.Exercise{market.European},
		Params: []core.ParamInfo{{Name: "vol", Start: 0.5, Bounds: core.Interval{Lower: 0.01, Upper: 2}}},
	}, nil
}

func (flatVol) Bind(_ context.Context, binding core.Binding) (core.Pricer, error) {
	return flatVol{binding.Options}, nil
}

func (m flatVol) Prices(_ context.Context, x []float64) ([]float64, error) {
	var prices []float64
	for _, option := range m.options {
		prices = append(prices, option.Black(x[0]))
	}
	return prices, nil
}

func (flatVol) Close() error { return nil }

// A model need only describe its parameters and price. The fit supplies the derivatives.
func ExampleModel() {
	var quotes []market.Quote
	for i, vol := range []float64{0.26, 0.22, 0.21} {
		option := market.Option{T: 1, Strike: 90 + 10*float64(i), Type: market.Call, Exercise: market.European, Forward: 100, Discount: 1}
		quotes = append(quotes, market.Quote{Option: option, Price: option.Black(vol), Vol: vol})
	}
	result, err := core.Fit(context.Background(), core.Task{Model: flatVol{}, Optimizer: optimizers.LM(), Quotes: quotes})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("vol %.4f, by %s\n", result.Params.Flat()[0], result.Derivatives)
	// Output: vol 0.2300, by finite differences
}
