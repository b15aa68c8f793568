package plugintest

import (
	"math"

	"github.com/calibrate/calibrate/core"
	"gonum.org/v1/gonum/floats"
)

// landscape is a least-squares problem whose minimum is known.
type landscape struct {
	name           string
	residuals      func(x []float64) (values []float64, jacobian [][]float64)
	start, minimum []float64
	box            core.Box
	// fence, if set, admits only the points with fence·x ≤ 1.
	fence []float64
	// undefined, if set, tells where the cost is +Inf.
	undefined func(x []float64) bool
}

// bowl is (u-2)² + (v-2)² + (u-v)² + 1, over two, in the units u = x₀ and
// v = 100 x₁. As in a calibration, its least cost is not zero.
func bowl() landscape {
	return landscape{
		name: "a bowl",
		residuals: func(x []float64) ([]float64, [][]float64) {
			u, v := x[0], 100*x[1]
			return []float64{u - 2, v - 2, u - v, 1}, [][]float64{{1, 0}, {0, 100}, {1, -100}, {0, 0}}
		},
		start: []float64{0.3, 0.006}, minimum: []float64{2, 0.02},
		box: core.Box{Lower: []float64{-5, -0.05}, Upper: []float64{5, 0.05}, Scale: []float64{1, 0.01}},
	}
}

// valley is Rosenbrock's, with gentler walls.
func valley() landscape {
	return landscape{
		name: "a curved valley",
		residuals: func(x []float64) ([]float64, [][]float64) {
			return []float64{3 * (x[1] - x[0]*x[0]), 1 - x[0]}, [][]float64{{-6 * x[0], 3}, {-1, 0}}
		},
		start: []float64{-1.2, 1}, minimum: []float64{1, 1},
		box: core.Box{Lower: []float64{-5, -5}, Upper: []float64{5, 5}, Scale: []float64{2, 2}},
	}
}

// boundedBowl has u ≤ 1. Its minimum is not the nearest point to the bowl's.
func boundedBowl() landscape {
	l := bowl()
	l.name, l.box.Upper[0], l.minimum = "a bowl cut by a bound", 1, []float64{1, 0.015}
	return l
}

// fencedBowl has u + 2v ≤ 3. There the gradient (2u-v-2, 2v-u-2) is parallel to (1, 2).
func fencedBowl() landscape {
	l := bowl()
	l.name, l.fence, l.minimum = "a bowl cut by a plane", []float64{1.0 / 3, 200.0 / 3}, []float64{8.0 / 7, 0.13 / 14}
	return l
}

// brokenBowl ends just beyond its minimum.
func brokenBowl() landscape {
	l := bowl()
	l.name, l.undefined = "a bowl that is undefined in part", func(x []float64) bool { return x[0] > 2.05 || x[1] > 0.0205 }
	return l
}

func (l landscape) evaluate(x []float64) core.Evaluation {
	n := len(x)
	e := core.Evaluation{Gradient: make([]float64, n), Curvature: make([]float64, n*n)}
	if l.undefined != nil && l.undefined(x) {
		e.Cost = math.Inf(1)
		return e
	}
	residuals, jacobian := l.residuals(x)
	for k, row := range jacobian {
		e.Cost += residuals[k] * residuals[k] / 2
		floats.AddScaled(e.Gradient, residuals[k], row)
		for i := range row {
			floats.AddScaled(e.Curvature[i*n:(i+1)*n], row[i], row)
		}
	}
	return e
}

// project pushes x along the fence's normal until, clamped, it is admissible.
func (l landscape) project(x, scale []float64) []float64 {
	if inside := l.box.Clamp(x); l.fence == nil || floats.Dot(l.fence, inside) <= 1 {
		return inside
	}
	pushed := func(push float64) []float64 {
		out := make([]float64, len(x))
		for i := range x {
			out[i] = x[i] - push*l.fence[i]*scale[i]*scale[i]
		}
		return l.box.Clamp(out)
	}
	short, long := 1e-100, 1e100
	for range 80 {
		if middle := math.Sqrt(short * long); floats.Dot(l.fence, pushed(middle)) > 1 {
			short = middle
		} else {
			long = middle
		}
	}
	return pushed(long)
}

// admits allows for rounding.
func (l landscape) admits(x []float64) bool { return same(x, l.project(x, l.box.Scale)) }
