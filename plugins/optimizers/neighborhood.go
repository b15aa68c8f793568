package optimizers

import (
	"context"

	"github.com/calibrate/calibrate/core"
	"gonum.org/v1/gonum/floats"
)

// neighborhood is the admissible set as seen from its point x, in units of scale.
type neighborhood struct {
	problem  core.Problem
	search   core.Search
	x, scale []float64
}

// reach returns the admissible point nearest to x + length·step.
func (n neighborhood) reach(ctx context.Context, length float64, step []float64) ([]float64, error) {
	return project(ctx, n.problem, n.search, moved(n.x, length, step, n.scale), n.scale)
}

// trustBox is the range of a step: within the bounds, and no value falls by more
// than most of its size. Far from the optimum, a model that is linear in a
// variance or a rate would send it to zero, where the others lose their effect.
func (n neighborhood) trustBox() core.Box {
	box := core.Box{Lower: displacement(n.x, n.search.Box.Lower, n.scale), Upper: displacement(n.x, n.search.Box.Upper, n.scale)}
	for i, unit := range n.scale {
		size := n.search.Box.Size(i, n.x[i]) / unit
		box.Lower[i], box.Upper[i] = max(box.Lower[i], -0.7*size), min(box.Upper[i], 2*size)
	}
	return box
}

// maxCuts bounds the projections spent on one step.
const maxCuts = 30

// minimize solves a program over the admissible set, or returns nil if it is too
// ill-conditioned. The set is known only through its projection, so it is
// approached from outside: a point that is projected back yields a plane that
// touches the set, and the program is solved again behind that plane.
func (n neighborhood) minimize(ctx context.Context, program *program, decrease func(step []float64) float64) ([]float64, error) {
	for cuts := 0; ; cuts++ {
		step := program.solve()
		if !finite(step) {
			return nil, nil
		}
		admissible, err := n.reach(ctx, 1, step)
		if err != nil || !n.search.Constrained || cuts == maxCuts {
			return admissible, err
		}
		touching := displacement(n.x, admissible, n.scale)
		normal := floats.SubTo(make([]float64, len(step)), step, touching)
		gap := floats.Norm(normal, 2)
		if gap < 1e-14 || decrease(touching) >= 0.99*decrease(step) {
			return admissible, nil
		}
		floats.Scale(1/gap, normal)
		// The present point is admissible, so no plane may cut it off.
		program.restrict(normal, max(floats.Dot(normal, touching), 0))
	}
}
