package heston_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/plugins/heston"
	"github.com/calibrate/calibrate/plugins/heston/internal/kernel"
	"gonum.org/v1/gonum/floats"
)

func TestPDEMatchesReferencePrices(t *testing.T) {
	worst, count := 0.0, 0
	for _, row := range references("european.csv") {
		if row.name == "lewis" || strings.HasPrefix(row.name, "hout-foulon") {
			got := prices(t, heston.PDE(), row.params, []market.Option{row.option}, nil)[0]
			worst, count = max(worst, volError(row.option, got, row.price)), count+1
		}
	}
	if t.Logf("worst error %.2f bp", worst); count != 17 || !(worst < 3) {
		t.Errorf("over %d rows, want below 3 bp", count)
	}
}

func TestPDERunsSchedulesInCalendarTime(t *testing.T) {
	var quotes []market.Quote
	for _, row := range references("piecewise.csv") {
		quotes = append(quotes, market.Quote{Option: row.option, Price: row.price})
	}
	worst := worstVolError(quotes, prices(t, heston.PDE(), piecewiseReference(), market.Options(quotes), nil))
	if t.Logf("worst error %.2f bp", worst); !(worst < 5) {
		t.Error("want below 5 bp")
	}
}

// Most of these draws break the Feller condition, some by a factor of hundreds.
func TestPDEIsAccurateAcrossMarketParameters(t *testing.T) {
	random, worst := seeded(3), 0.0
	for draw := range 200 {
		params := constants(random.logUniform(0.005, 0.3), random.logUniform(0.3, 12), random.logUniform(0.01, 0.2), random.logUniform(0.1, 2), random.uniform(-0.95, 0.3))
		expiries := []float64{7.0 / 365, 1.0 / 12, 0.25, 0.5, 1, 2, 3}
		if draw%2 == 1 {
			expiries = []float64{random.logUniform(7.0/365, 3)}
		}
		quotes := surface(t, params, expiries...)
		err := worstVolError(quotes, prices(t, heston.PDE(), params, market.Options(quotes), nil))
		if worst = max(worst, err); !(err < 10) || len(quotes) < 10 {
			t.Errorf("%.4g at %.3g: %.1f bp over %d quotes", params.Flat(), expiries, err, len(quotes))
		}
	}
	t.Logf("worst error %.2f bp", worst)
}

func TestPDEAccuracyRisesWithItsSetting(t *testing.T) {
	params := constants(0.03, 1.3, 0.07, 0.8, -0.7)
	quotes, previous := surface(t, params, 0.05, 0.5, 2), math.Inf(1)
	for _, accuracy := range []string{"low", "normal", "high", "highest"} {
		err := worstVolError(quotes, prices(t, heston.PDE(), params, market.Options(quotes), core.Settings{"accuracy": accuracy}))
		if t.Logf("%s: %.3f bp", accuracy, err); !(err < previous/2) {
			t.Errorf("%s does not halve the error", accuracy)
		}
		previous = err
	}
}

func TestPDEIsSecondOrder(t *testing.T) {
	options := []market.Option{call(1, 85), call(1, 100), call(1, 112)}
	for feller, params := range map[string]core.Params{"holds": constants(0.04, 3, 0.06, 0.4, -0.6), "fails": constants(0.04, 1, 0.04, 0.8, -0.6)} {
		for axis, grid := range map[string]func(n int) [3]int{
			"time":  func(n int) [3]int { return [3]int{64, 32, 80 * n} },
			"space": func(n int) [3]int { return [3]int{48 * n, 24*n + 1, 300} },
		} {
			var levels [3][]float64
			for k := range levels {
				size := grid(1 << k)
				levels[k] = prices(t, heston.PDE(), params, options, core.Settings{"nx": fmt.Sprint(size[0]), "nv": fmt.Sprint(size[1]), "steps": fmt.Sprint(size[2])})
			}
			order := math.Log2(floats.Distance(levels[0], levels[1], 2) / floats.Distance(levels[1], levels[2], 2))
			if t.Logf("Feller %s, %s: order %.3f", feller, axis, order); !(math.Abs(order-2) < 0.15) {
				t.Error("want 2")
			}
		}
	}
}

func TestPDEStaysBoundedOverItsWholeDomain(t *testing.T) {
	random := seeded(4)
	for range 60 {
		params := constants(
			random.oneOf(0, 4, random.logUniform(1e-5, 4)), random.oneOf(0, 100, random.logUniform(1e-3, 100)),
			random.oneOf(0, 4, random.logUniform(1e-5, 4)), random.oneOf(0, 10, random.logUniform(1e-3, 10)), random.oneOf(-1, 1, random.uniform(-1, 1)),
		)
		options := []market.Option{call(1.0/365, 100), call(0.5, 90), call(15, 100), call(15, 130)}
		want := prices(t, heston.Fourier(), params, options, nil)
		if got := prices(t, heston.PDE(), params, options, nil); !(floats.Distance(got, want, math.Inf(1)) < 1) || floats.HasNaN(got) {
			t.Errorf("%.4g: got %.4g, want %.4g", params.Flat(), got, want)
		}
	}
}

func TestAdjointMatchesDifferences(t *testing.T) {
	quotes := surface(t, constants(0.04, 2, 0.05, 0.6, -0.6), 0.05, 0.5, 2)
	for _, objective := range []core.Measure{core.VolError, core.PriceError, core.RelativeError} {
		for _, start := range []core.Params{
			constants(0.06, 3, 0.07, 0.4, -0.3),
			constants(0.2, 15, 0.07, 3.4, -0.5),
			scheduled(scheduled(piecewiseReference(), 1, []float64{0.1}, 5, 0.7), 4, []float64{0.25, 1}, -0.2, 0.4, -0.8),
		} {
			checkGradient(t, core.Task{Model: heston.PDE(), Quotes: quotes, Start: start, Objective: objective, Settings: core.Settings{"accuracy": "low"}})
		}
	}
}

func TestPDEKernelsAgree(t *testing.T) {
	params := piecewiseReference()
	quotes := surface(t, constants(0.04, 2, 0.05, 0.6, -0.6), 0.05, 0.5, 2)
	quotes = append(quotes, americanChain()[40:]...)
	objective := &core.Objective{Measure: core.PriceError, Targets: make([]float64, len(quotes))}
	checkKernelsAgree(t, func(settings core.Settings) (prices, gradient []float64) {
		pricer := bind(t, heston.PDE(), params, market.Options(quotes), settings).(core.Adjoint)
		_, gradient, _ = pricer.Gradient(t.Context(), params.Flat(), objective)
		return must(pricer.Prices(t.Context(), params.Flat())), gradient
	})
}

// BenchmarkSolve includes choosing the grid and factoring, as QuantLib's time does.
func BenchmarkSolve(b *testing.B) {
	params, options := constants(0.07, 5, 0.07, 0.5, -0.5), []market.Option{call(1, 100)}
	for _, set := range kernel.Available() {
		b.Run(set.Name, func(b *testing.B) {
			settings := core.Settings{"nx": "80", "nv": "40", "steps": "59", "kernel": set.Name}
			for b.Loop() {
				prices(b, heston.PDE(), params, options, settings)
			}
		})
	}
}

func BenchmarkGradient(b *testing.B) {
	params := constants(0.2, 15, 0.07, 3.4, -0.5)
	quotes := surface(b, params, 0.04, 0.2, 1, 2)
	for name, settings := range map[string]core.Settings{"80x40x59": {"nx": "80", "nv": "40", "steps": "59"}, "default": nil} {
		pricer := bind(b, heston.PDE(), params, market.Options(quotes), settings).(core.Adjoint)
		objective := &core.Objective{Measure: core.PriceError, Targets: make([]float64, len(quotes))}
		b.Run(name, func(b *testing.B) {
			inTurn(b, "solves", func() { must(pricer.Prices(b.Context(), params.Flat())) }, func() {
				if _, _, err := pricer.Gradient(b.Context(), params.Flat(), objective); err != nil {
					b.Fatal(err)
				}
			})
		})
	}
}
