package optimizers

import (
	"context"

	"github.com/calibrate/calibrate/core"
	"gonum.org/v1/gonum/mat"
)

// ASM returns aggressive space mapping, which corrects in parameter space. Let z*
// be the coarse fit to the quotes, and p(x) the coarse fit to the fine model's
// prices at x. It solves p(x) = z* by Broyden's method, starting from p′ = I.
func ASM() core.Optimizer { return asm{} }

type asm struct{}

func (asm) Describe(context.Context) (core.OptimizerInfo, error) {
	return describeMapping("asm", "aggressive space mapping, with Broyden updates"), nil
}

func (asm) Minimize(ctx context.Context, problem core.Problem, search core.Search) (core.Outcome, error) {
	return minimizeByMapping(ctx, problem, search, func(m *mapping) corrector { return &broyden{mapping: m} })
}

// broyden measures all its vectors in the units of the start.
type broyden struct {
	*mapping
	scale    []float64
	goal     []float64  // z*
	base     []float64  // the accepted x
	image    []float64  // p there
	jacobian *mat.Dense // of p
}

func (b *broyden) learn(ctx context.Context, x, residuals []float64, accepted bool) (err error) {
	n := len(x)
	if b.goal == nil {
		if b.goal, err = b.problem.FitCoarse(ctx, x, make([]float64, len(residuals))); err != nil {
			return err
		}
		b.scale, b.jacobian = units(b.search, x), mat.NewDense(n, n, nil)
		for i := range n {
			b.jacobian.Set(i, i, 1)
		}
	}
	image, err := b.problem.FitCoarse(ctx, b.goal, residuals)
	if err != nil {
		return err
	}
	if b.base != nil {
		step, surprise := mat.NewVecDense(n, displacement(b.base, x, b.scale)), mat.NewVecDense(n, nil)
		surprise.MulVec(b.jacobian, step)
		surprise.SubVec(mat.NewVecDense(n, displacement(b.image, image, b.scale)), surprise)
		b.jacobian.RankOne(b.jacobian, 1/mat.Dot(step, step), surprise, step)
	}
	if accepted {
		b.base, b.image = x, image
	}
	return nil
}

func (b *broyden) propose(context.Context) ([]float64, error) {
	miss := displacement(b.image, b.goal, b.scale)
	var step mat.VecDense
	if step.SolveVec(b.jacobian, mat.NewVecDense(len(miss), miss)) == nil && step.Norm(2) <= 10*mat.NewVecDense(len(miss), miss).Norm(2) {
		miss = step.RawVector().Data // otherwise the updates have left p′ nearly singular, and I is safer
	}
	return moved(b.base, 1, miss, b.scale), nil
}
