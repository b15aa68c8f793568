package core_test

import (
	"math"
	"testing"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market"
)

func TestCostsAreAsDocumented(t *testing.T) {
	a, b := quote(1, 100, 0.22), quote(0.25, 80, 0.27)
	a.Bid, a.Ask, b.Bid, b.Ask, b.Weight = a.Price-0.1, a.Price+0.1, b.Price-0.02, b.Price+0.02, 3
	square := func(x float64) float64 { return x * x }
	vegaA, vegaB, missA, missB := a.Vega(a.Vol), b.Vega(b.Vol), a.Black(0.25)-a.Price, b.Black(0.25)-b.Price
	for _, c := range []struct {
		measure          core.Measure
		weighting        core.Weighting
		errA, errB       float64
		weightA, weightB float64
	}{
		{"", "", 0.03, -0.02, 1, 1},
		{core.VolError, core.VegaWeights, 0.03, -0.02, vegaA, vegaB},
		{core.VolError, core.SpreadWeights, 0.03, -0.02, square(vegaA / 0.2), square(vegaB / 0.04)},
		{core.PriceError, core.EqualWeights, missA, missB, 1, 1},
		{core.PriceError, core.VegaWeights, missA, missB, 1 / (vegaA * vegaA), 1 / (vegaB * vegaB)},
		{core.RelativeError, core.SpreadWeights, missA / a.Price, missB / b.Price, square(a.Price / 0.2), square(b.Price / 0.04)},
	} {
		calibration := must(core.Open(t.Context(), core.Task{Model: skew{}, Quotes: []market.Quote{a, b}, Objective: c.measure, Weights: c.weighting}))
		want := (c.weightA*c.errA*c.errA + 3*c.weightB*c.errB*c.errB) / (c.weightA + c.weightB)
		if got := must(calibration.Cost(t.Context(), core.Params{core.Constant("level", 0.25)})); math.Abs(got/want-1) > 1e-10 {
			t.Errorf("%s, %s: got %g, want %g", c.measure, c.weighting, got, want)
		}
	}
}

func TestVolErrorIsFiniteAndRisingBeyondTheArbitrageLimits(t *testing.T) {
	q := quote(1, 130, 0.2)
	objective := &core.Objective{Measure: core.VolError, Targets: []float64{q.Price}, Options: []market.Option{q.Option}, Resolution: 1e-6}
	cost := func(price float64) float64 { return objective.Cost([]float64{price}, nil) }
	for _, price := range []float64{-1e-3, 0, 5e-5, 2e-4, 0.3, 50, 97.99995, 98.001} {
		slope := make([]float64, 1)
		objective.Cost([]float64{price}, slope)
		want := (cost(price+1e-8) - cost(price-1e-8)) / 2e-8
		if !(math.Abs(slope[0]/want-1) < 1e-4) || slope[0]*(price-q.Price) <= 0 {
			t.Errorf("at %g the slope is %g, want %g", price, slope[0], want)
		}
	}
	if got := cost(math.NaN()); !math.IsInf(got, 1) {
		t.Errorf("a NaN price costs %g", got)
	}
}

func TestPenaltiesAddWhatTheyState(t *testing.T) {
	task := core.Task{
		Model: skew{}, Quotes: smiles(func(_, _ float64) float64 { return 0.2 }), Breaks: core.Breaks{Times: []float64{1}},
		Start: core.Params{{Name: "level", Values: []float64{0.3, 0.22}}},
	}
	plain := must(must(core.Open(t.Context(), task)).Cost(t.Context(), nil))
	task.Penalty = core.Penalty{Lambda: 3, Reference: core.Params{core.Constant("level", 0.2)}, Smoothness: 5}
	calibration := must(core.Open(t.Context(), task))
	want := 3.0/2*(0.5*0.5+0.1*0.1)/2 + 5.0/2*0.4*0.4 // in units of the scale, 0.2
	if got := must(calibration.Cost(t.Context(), nil)) - plain; math.Abs(got-want) > 1e-12 {
		t.Errorf("the penalties add %g, want %g", got, want)
	}
	if check := must(calibration.CheckGradient(t.Context(), nil)); check.MaxError > 1e-6 {
		t.Errorf("%+v", check)
	}
}
