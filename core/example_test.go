package core_test

import (
	"context"
	"fmt"
	"log"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/plugins/heston"
	"github.com/calibrate/calibrate/plugins/optimizers"
)

// This prices some options and fits the parameters back, all in one process.
func Example() {
	var quotes []market.Quote
	for _, t := range []float64{0.25, 1, 2} {
		for _, strike := range []float64{85, 95, 105, 115} {
			quotes = append(quotes, market.Quote{Option: market.Option{
				T: t, Strike: strike, Type: market.Call, Exercise: market.European, Forward: 100, Discount: 1,
			}})
		}
	}
	valuation, err := core.Price(context.Background(), core.Pricing{Model: heston.Fourier(), Quotes: quotes, Params: core.Params{
		core.Constant("v0", 0.04), core.Constant("kappa", 1.5), core.Constant("theta", 0.06), core.Constant("sigma", 0.5), core.Constant("rho", -0.7),
	}})
	if err != nil {
		log.Fatal(err)
	}
	for i, priced := range valuation.Quotes {
		quotes[i].Price, quotes[i].Vol = priced.ModelPrice, priced.ModelVol
	}

	result, err := core.Fit(context.Background(), core.Task{Model: heston.Fourier(), Optimizer: optimizers.LM(), Quotes: quotes})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s at %.4f\n", result.Status, result.Params.Flat())
	// Output: converged at [0.0400 1.5000 0.0600 0.5000 -0.7000]
}
