package optimizers

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/calibrate/calibrate/core"
	"gonum.org/v1/gonum/floats"
)

// Armijo returns projected gradient descent with Armijo's rule: halve the step s until
//
//	f(P(x - s∇f)) - f(x) ≤ -(γ/s) ‖P(x - s∇f) - x‖².
//
// By default each value is measured in units of its size, and the first s tried
// is Barzilai and Borwein's. With plain=true there is no scaling and it is 1.
func Armijo() core.Optimizer { return armijo{} }

type armijo struct{}

func (armijo) Describe(context.Context) (core.OptimizerInfo, error) {
	return core.OptimizerInfo{
		Name: "armijo", Summary: "projected gradient descent with Armijo's rule", MaxIterations: 2000,
		Settings: []core.SettingInfo{
			{Name: "plain", Default: "false", Choices: []string{"true", "false"}, Help: "the paper's rule: no scaling, and 1 as the first trial step"},
			{Name: "gamma", Default: "1e-4", Help: "the share of the predicted decrease that a step must reach"},
			{Name: "tolerance", Default: "1e-7", Help: "stop when ten steps lower the cost by less than this share"},
		},
	}, nil
}

// descent is one run of the method.
type descent struct {
	problem core.Problem
	search  core.Search
	plain   bool
	gamma   float64
	position
	scale []float64
	spectral
	setbacks // of the latest line search
}

// patience is the number of steps over which progress is judged, as single
// Barzilai-Borwein steps vary a hundredfold.
const patience = 10

func (armijo) Minimize(ctx context.Context, problem core.Problem, search core.Search) (core.Outcome, error) {
	gamma, gammaErr := search.Settings.Float("gamma", 1e-4, 0, 0.99)
	tolerance, toleranceErr := search.Settings.Float("tolerance", 1e-7, 0, 1)
	if err := errors.Join(gammaErr, toleranceErr); err != nil {
		return core.Outcome{}, err
	}
	start, err := problem.Gradient(ctx, search.Start)
	if err != nil {
		return core.Outcome{}, err
	}
	d := &descent{problem: problem, search: search, plain: search.Settings["plain"] == "true", gamma: gamma, position: position{search.Start, start}}
	if !d.defined() {
		return core.Outcome{}, undefinedStart("armijo")
	}
	return d.run(ctx, tolerance)
}

func (d *descent) run(ctx context.Context, tolerance float64) (core.Outcome, error) {
	costs := []float64{d.Cost}
	for previous := d.position; ; {
		next, found, err := d.lineSearch(ctx, d.firstTrial(previous))
		switch {
		case err != nil:
			return core.Outcome{}, err
		case !found:
			return d.judge(d.position, "no step along the gradient lowers the cost"), nil
		}
		previous, d.position = d.position, next
		if proceed, err := d.problem.Report(ctx, d.x, d.Cost); err != nil || !proceed {
			return d.stop(core.Stopped, ""), err
		}
		costs = append(costs, d.Cost)
		// The plain rule crawls, so slow progress says nothing of it.
		if n := len(costs) - 1; !d.plain && n >= patience && costs[n-patience]-d.Cost <= tolerance*d.Cost {
			return d.rest(d.position, "the cost stopped falling"), nil
		}
	}
}

// firstTrial sets the scale for the next step, and returns the length to try first.
func (d *descent) firstTrial(previous position) float64 {
	if d.plain {
		d.scale = slices.Repeat([]float64{1}, len(d.x))
		return 1
	}
	d.scale = units(d.search, d.x)
	step := displacement(previous.x, d.x, d.scale)
	change := floats.SubTo(make([]float64, len(step)), d.Gradient, previous.Gradient)
	floats.Mul(change, d.scale)
	for i := range change {
		if step[i] == 0 {
			change[i] = 0 // held by a bound
		}
	}
	slope := d.scaledGradient()
	// No value need move by more than its size in one step.
	longest := 1 / floats.Norm(slope, math.Inf(1))
	if length, ok := d.length(step, change); ok {
		return min(length, 1e6*longest)
	}
	return min(longest/2, 2*d.Cost/floats.Dot(slope, slope))
}

func (d *descent) scaledGradient() []float64 {
	return floats.MulTo(make([]float64, len(d.x)), d.Gradient, d.scale)
}

// spectral chooses between Barzilai and Borwein's two step lengths, by the rule
// ABBmin of Frassoldati, Zanni and Zanghirati. Short steps remove the stiff part
// of the error, so that a long one can then run down the valley.
type spectral struct {
	short []float64 // the latest short lengths
}

func (s *spectral) length(step, change []float64) (length float64, ok bool) {
	curvature := floats.Dot(step, change)
	if !(curvature > 0) {
		return 0, false
	}
	long, short := floats.Dot(step, step)/curvature, curvature/floats.Dot(change, change)
	s.short = append(s.short[max(len(s.short)-3, 0):], short)
	if short < 0.8*long {
		return slices.Min(s.short), true
	}
	return long, true
}

func (d *descent) lineSearch(ctx context.Context, length float64) (next position, found bool, err error) {
	d.setbacks = setbacks{}
	slope := d.scaledGradient()
	if floats.Norm(slope, 1) == 0 {
		return next, false, nil
	}
	for trial := range 60 {
		if next.x, err = project(ctx, d.problem, d.search, moved(d.x, -length, slope, d.scale), d.scale); err != nil {
			return next, false, err
		}
		step := displacement(d.x, next.x, d.scale)
		distance := floats.Norm(step, 2)
		if distance < 1e-13 {
			break
		}
		// The first trial is usually taken, so it is worth its gradient at once.
		if trial == 0 {
			next.Evaluation, err = d.problem.Gradient(ctx, next.x)
		} else {
			next.Cost, err = d.problem.Cost(ctx, next.x)
		}
		if err == nil && next.Cost-d.Cost <= -d.gamma/length*distance*distance && next.Cost < d.Cost {
			if trial > 0 {
				next.Evaluation, err = d.problem.Gradient(ctx, next.x)
			}
			found = next.defined()
		}
		if err != nil || found {
			return next, found, err
		}
		d.note(distance, floats.Dot(slope, step), next.Cost-d.Cost)
		length /= 2
	}
	return next, false, nil
}
