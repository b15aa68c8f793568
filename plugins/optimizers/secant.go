package optimizers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
)

// secant is a step s, and the change y in the gradient over it.
type secant struct{ step, change []float64 }

// scaled returns the secant in units of scale.
func (s secant) scaled(scale []float64) secant {
	n := len(scale)
	return secant{floats.DivTo(make([]float64, n), s.step, scale), floats.MulTo(make([]float64, n), s.change, scale)}
}

// bfgsFactor is the U of a BFGS matrix B = UᵀU, in the product form of Brodlie,
// Gourlay and Greenstadt. It starts as U⁻¹ = √γ I, and each secant updates it by
//
//	U⁻¹ ← (I + s qᵀ) U⁻¹,  q = (t Bs - y)/sᵀy,  t = √(sᵀy/sᵀBs),
//
// or, which is the same, U ← U (I - t s qᵀ). No matrix is formed.
type bfgsFactor struct {
	root    float64 // √γ
	updates []bfgsUpdate
}

type bfgsUpdate struct {
	s, q []float64
	t    float64
}

// learn makes B meet the secant: Bs = y.
func (f *bfgsFactor) learn(pair secant) {
	s, y := pair.step, pair.change
	bs := f.multiply(blas.Trans, f.multiply(blas.NoTrans, s))
	believed, seen := floats.Dot(s, bs), floats.Dot(s, y)
	if seen <= 1e-12*floats.Norm(s, 2)*floats.Norm(y, 2) {
		// B must stay positive. Where the cost curves down, soften B, so that steps grow.
		y, seen = floats.ScaleTo(make([]float64, len(s)), 0.2, bs), 0.2*believed
	}
	t := math.Sqrt(seen / believed)
	q := floats.ScaleTo(bs, t/seen, bs)
	floats.AddScaled(q, -1/seen, y)
	if finite(q) && t > 0 {
		f.updates = append(f.updates, bfgsUpdate{s, q, t})
	}
}

// divide implements factor.
func (f *bfgsFactor) divide(transpose blas.Transpose, v []float64) []float64 {
	out := floats.ScaleTo(make([]float64, len(v)), f.root, v)
	if transpose == blas.Trans {
		for _, u := range slices.Backward(f.updates) {
			floats.AddScaled(out, floats.Dot(u.s, out), u.q)
		}
		return out
	}
	for _, u := range f.updates {
		floats.AddScaled(out, floats.Dot(u.q, out), u.s)
	}
	return out
}

// multiply returns Uv, or Uᵀv.
func (f *bfgsFactor) multiply(transpose blas.Transpose, v []float64) []float64 {
	out := floats.ScaleTo(make([]float64, len(v)), 1/f.root, v)
	if transpose == blas.Trans {
		for _, u := range f.updates {
			floats.AddScaled(out, -u.t*floats.Dot(u.s, out), u.q)
		}
		return out
	}
	for _, u := range slices.Backward(f.updates) {
		floats.AddScaled(out, -u.t*floats.Dot(u.q, out), u.s)
	}
	return out
}
