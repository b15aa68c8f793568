package optimizers

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/calibrate/calibrate/core"
)

// standard is a least-squares problem with a known minimum. Most are from Moré,
// Garbow and Hillstrom's collection.
type standard struct {
	name string
	// residuals are complex so that a step along the imaginary axis gives exact derivatives.
	residuals           func(x []complex128) []complex128
	start, minimum      []float64
	lower, upper, scale []float64 // by default ±1e7 and 1
	shares              []float64
	project             func(x, scale []float64) []float64
	undefined           func(x []float64) bool
	// within is how near each value must come, as a share of its size. Zero means 1e-4.
	within float64
	weaker map[string]concession // by method
}

// concession holds one method to less than the others.
type concession struct {
	within     float64
	unfinished bool // it may use up its iterations
}

func standards() []standard {
	return []standard{
		{name: "one value", residuals: distanceTo(3), start: []float64{-2}, minimum: []float64{3}},
		{name: "start at the minimum", residuals: rosenbrock, start: []float64{1, 1}, minimum: []float64{1, 1}},
		{name: "Rosenbrock", residuals: rosenbrock, start: []float64{-1.2, 1}, minimum: []float64{1, 1}},
		{name: "Rosenbrock in six values", residuals: rosenbrock, start: repeat(0.1, 6), minimum: repeat(1, 6)},
		{
			name: "Rosenbrock from a corner", residuals: rosenbrock, start: []float64{-2, 2}, minimum: []float64{1, 1},
			lower: []float64{-2, -0.5}, upper: []float64{2, 2},
		},
		{
			name: "Rosenbrock at a bound", residuals: rosenbrock, start: []float64{-1.2, 1}, minimum: []float64{0.5, 0.25},
			upper: []float64{0.5, 2},
		},
		{
			name: "minimum at a corner", residuals: distanceTo(-1, 5, 3), start: []float64{1, 1, 1}, minimum: []float64{0, 2, 2},
			lower: repeat(0, 3), upper: repeat(2, 3),
		},
		{
			name: "narrow box", residuals: rosenbrock, start: []float64{1.0001, 2}, minimum: []float64{1, 1},
			lower: []float64{0.9999, 0}, upper: []float64{1.0001, 2}, within: 1e-5,
		},
		{name: "Beale", residuals: beale, start: []float64{1, 1}, minimum: []float64{3, 0.5}},
		{name: "Wood", residuals: wood, start: []float64{-3, -1, -3, -1}, minimum: repeat(1, 4)},
		{
			name: "Powell singular", residuals: powellSingular, start: []float64{3, -1, 0, 1}, minimum: repeat(0, 4),
			weaker: map[string]concession{
				"lm":     {unfinished: true}, // the curvature sinks below the least damping, and the cost, at 1e-29, goes on falling
				"armijo": {within: 1e-3},     // the minimum is quartic, so its gradient vanishes too fast to follow
			},
		},
		{name: "Jennrich-Sampson, with large residuals", residuals: jennrichSampson, start: []float64{0.3, 0.4}, minimum: repeat(0.2578252, 2)},
		{
			name: "values of very different size", start: []float64{-1.2e-6, 1e5}, minimum: []float64{1e-6, 1e5}, scale: []float64{1e-6, 1e5},
			residuals: func(x []complex128) []complex128 { return rosenbrock([]complex128{x[0] * 1e6, x[1] * 1e-5}) },
		},
		{
			name: "Brown badly scaled", residuals: brownBadlyScaled, start: []float64{1, 1}, minimum: []float64{1e6, 2e-6}, scale: []float64{1, 1e-6},
			// At a condition number of 1e12, rounding in the stiff value swamps the gradient.
			weaker: map[string]concession{"armijo": {within: 1e-3}},
		},
		{name: "nearest point of a disc", residuals: distanceTo(3, 4), start: []float64{-0.5, 0}, minimum: []float64{0.6, 0.8}, project: ontoDisc},
		{name: "Rosenbrock on a disc", residuals: rosenbrock, start: []float64{-0.6, 0.8}, minimum: []float64{0.7864152, 0.6176983}, project: ontoDisc},
		{name: "minimum inside a disc", residuals: distanceTo(0.3, -0.9), start: []float64{0, 1}, minimum: []float64{0.3, -0.9}, project: ontoDisc},
		{
			name: "undefined beyond the minimum", residuals: rosenbrock, start: []float64{-1.2, 1}, minimum: []float64{1, 1},
			undefined: func(x []float64) bool { return x[0] > 1.01 || x[1] > 1.5 },
		},
	}
}

func repeat(value float64, n int) []float64 { return slices.Repeat([]float64{value}, n) }

func (s standard) search(settings core.Settings) core.Search {
	or := func(values []float64, fallback float64) []float64 {
		if values == nil {
			return repeat(fallback, len(s.start))
		}
		return values
	}
	return core.Search{
		Start: slices.Clone(s.start), Box: core.Box{Lower: or(s.lower, -1e7), Upper: or(s.upper, 1e7), Scale: or(s.scale, 1)},
		Shares: or(s.shares, 1), Constrained: s.project != nil, Settings: settings,
	}
}

func distanceTo(target ...complex128) func([]complex128) []complex128 {
	return func(x []complex128) (r []complex128) {
		for i := range x {
			r = append(r, x[i]-target[i])
		}
		return r
	}
}

func rosenbrock(x []complex128) (r []complex128) {
	for i := range len(x) - 1 {
		r = append(r, 10*(x[i+1]-x[i]*x[i]), 1-x[i])
	}
	return r
}

func beale(x []complex128) []complex128 {
	return []complex128{1.5 - x[0]*(1-x[1]), 2.25 - x[0]*(1-x[1]*x[1]), 2.625 - x[0]*(1-x[1]*x[1]*x[1])}
}

func root(x float64) complex128 { return complex(math.Sqrt(x), 0) }

func wood(x []complex128) []complex128 {
	return []complex128{
		10 * (x[1] - x[0]*x[0]), 1 - x[0], root(90) * (x[3] - x[2]*x[2]), 1 - x[2],
		root(10) * (x[1] + x[3] - 2), (x[1] - x[3]) / root(10),
	}
}

func powellSingular(x []complex128) []complex128 {
	a, b := x[1]-2*x[2], x[0]-x[3]
	return []complex128{x[0] + 10*x[1], root(5) * (x[2] - x[3]), a * a, root(10) * b * b}
}

func jennrichSampson(x []complex128) (r []complex128) {
	for i := range 10 {
		k := complex(float64(i+1), 0)
		r = append(r, 2+2*k-cmplx.Exp(k*x[0])-cmplx.Exp(k*x[1]))
	}
	return r
}

func brownBadlyScaled(x []complex128) []complex128 {
	return []complex128{x[0] - 1e6, x[1] - 2e-6, x[0]*x[1] - 2}
}

// ontoDisc returns the nearest point of the unit disc, which is xᵢ/(1 + λ scaleᵢ²)
// for the least λ ≥ 0 that puts it inside.
func ontoDisc(x, scale []float64) []float64 {
	at := func(lambda float64) (float64, float64) {
		return x[0] / (1 + lambda*scale[0]*scale[0]), x[1] / (1 + lambda*scale[1]*scale[1])
	}
	if math.Hypot(at(0)) <= 1 {
		return slices.Clone(x)
	}
	low, high := 0.0, math.Hypot(x[0]/(scale[0]*scale[0]), x[1]/(scale[1]*scale[1]))
	for range 64 {
		if middle := (low + high) / 2; math.Hypot(at(middle)) > 1 {
			low = middle
		} else {
			high = middle
		}
	}
	first, second := at(high)
	return []float64{first, second}
}
