package optimizers

import (
	"slices"

	"github.com/calibrate/calibrate/core"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// quadratic is the undamped Gauss-Newton model, in scaled units.
type quadratic struct {
	slope     *mat.VecDense
	curvature *mat.SymDense
	largest   float64 // of the curvature's diagonal
}

func newQuadratic(e core.Evaluation, scale []float64) quadratic {
	n := len(scale)
	q := quadratic{slope: mat.NewVecDense(n, floats.MulTo(make([]float64, n), e.Gradient, scale)), curvature: mat.NewSymDense(n, nil)}
	for i := range n {
		for j := i; j < n; j++ {
			q.curvature.SetSym(i, j, e.Curvature[i*n+j]*scale[i]*scale[j])
		}
		q.largest = max(q.largest, q.curvature.At(i, i))
	}
	return q
}

func (q quadratic) decrease(step []float64) float64 {
	s := mat.NewVecDense(len(step), step)
	return -mat.Dot(q.slope, s) - mat.Inner(s, q.curvature, s)/2
}

// learnCurvature returns the BFGS update H + yyᵀ/yᵀs - Hs(Hs)ᵀ/sᵀHs, for a step s and
// the change y in the gradient. It skips a step along which the cost is not convex.
func learnCurvature(curvature, step, change []float64) []float64 {
	n := len(step)
	h, s, y := mat.NewDense(n, n, slices.Clone(curvature)), mat.NewVecDense(n, step), mat.NewVecDense(n, change)
	var hs mat.VecDense
	hs.MulVec(h, s)
	if expected, found := mat.Dot(s, &hs), mat.Dot(s, y); expected > 0 && found > 0.05*expected {
		h.RankOne(h, 1/found, y, y)
		h.RankOne(h, -1/expected, &hs, &hs)
	}
	return h.RawMatrix().Data
}
