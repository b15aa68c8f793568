package optimizers

import (
	"context"
	"slices"

	"github.com/calibrate/calibrate/core"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Manifold returns manifold mapping, which corrects the response, and so copes
// when the two models differ in shape. With fine residuals f and coarse ones c at
// the present point, it fits the coarse model's residuals to
//
//	c - T f,   T = ΔC ΔF⁺ + (I - ΔF ΔF⁺),
//
// where the columns of ΔF and ΔC are how f and c changed on the way to earlier
// points. T turns the fine model's tangents into the coarse one's, and is I at first.
func Manifold() core.Optimizer { return manifold{} }

type manifold struct{}

func (manifold) Describe(context.Context) (core.OptimizerInfo, error) {
	return describeMapping("manifold", "space mapping by response correction"), nil
}

func (manifold) Minimize(ctx context.Context, problem core.Problem, search core.Search) (core.Outcome, error) {
	return minimizeByMapping(ctx, problem, search, func(m *mapping) corrector { return &tangents{mapping: m} })
}

type tangents struct {
	*mapping
	here    response
	earlier []response // the latest first, and no more than there are values
}

type response struct {
	fine, coarse []float64
}

func (t *tangents) learn(ctx context.Context, x, residuals []float64, accepted bool) error {
	coarse, err := t.problem.CoarseResiduals(ctx, x)
	other := response{residuals, coarse}
	if accepted {
		t.here, other = other, t.here
	}
	if other.fine != nil {
		t.earlier = slices.Insert(t.earlier[:min(len(t.earlier), len(x)-1)], 0, other)
	}
	return err
}

func (t *tangents) propose(ctx context.Context) ([]float64, error) {
	target := difference(t.here.coarse, t.here.fine)
	for k, share := range t.coordinates() {
		// T f = f + (ΔC - ΔF) ΔF⁺ f.
		floats.AddScaled(target, -share, difference(t.earlier[k].coarse, t.here.coarse))
		floats.AddScaled(target, share, difference(t.earlier[k].fine, t.here.fine))
	}
	return t.problem.FitCoarse(ctx, t.x, target)
}

// coordinates returns ΔF⁺ f, without the directions in which the columns nearly coincide.
func (t *tangents) coordinates() []float64 {
	if len(t.earlier) == 0 {
		return nil
	}
	rows := len(t.here.fine)
	changes := mat.NewDense(rows, len(t.earlier), nil)
	for k, other := range t.earlier {
		changes.SetCol(k, difference(other.fine, t.here.fine))
	}
	var svd mat.SVD
	if !svd.Factorize(changes, mat.SVDThin) || svd.Rank(1e-3) == 0 {
		return nil
	}
	var shares mat.VecDense
	svd.SolveVecTo(&shares, mat.NewVecDense(rows, t.here.fine), svd.Rank(1e-3))
	return shares.RawVector().Data
}
