package optimizers

import (
	"context"
	"errors"
	"math"

	"github.com/calibrate/calibrate/core"
	"gonum.org/v1/gonum/floats"
)

// Space mapping spends few evaluations of a fine model, by fitting a coarse one
// in its place and correcting that by each evaluation. The methods differ only in
// their correction. This file holds the loop that they share.

// corrector proposes the points of one method.
type corrector interface {
	// learn takes the fine residuals at a point, whether or not the point was accepted.
	learn(ctx context.Context, x, residuals []float64, accepted bool) error
	// propose returns the next point from the accepted one.
	propose(ctx context.Context) ([]float64, error)
}

func describeMapping(name, summary string) core.OptimizerInfo {
	return core.OptimizerInfo{
		Name: name, Summary: summary, MaxIterations: 50, Mapping: true,
		Settings: []core.SettingInfo{
			{Name: "polish", Default: "true", Choices: []string{"true", "false"}, Help: "go on from the mapped point to the fine model's own optimum"},
			{Name: "tolerance", Default: "1e-4", Help: "stop polishing when a step would lower the cost by less than this share"},
		},
	}
}

// mapping is one run of a method.
type mapping struct {
	problem core.TwinProblem
	search  core.Search
	position
	residuals []float64 // the fine ones at x
}

func minimizeByMapping(ctx context.Context, problem core.Problem, search core.Search, method func(*mapping) corrector) (core.Outcome, error) {
	twin, ok := problem.(core.TwinProblem)
	if !ok {
		return core.Outcome{}, errors.New("space mapping needs a problem with a coarse twin")
	}
	tolerance, err := search.Settings.Float("tolerance", 1e-4, 0, 1)
	if err != nil {
		return core.Outcome{}, err
	}
	m := &mapping{problem: twin, search: search}
	proceed, err := m.follow(ctx, method(m))
	switch {
	case err != nil || !proceed:
		return m.stop(core.Stopped, ""), err
	case m.Cost <= search.Noise:
		return m.stop(core.Converged, "the mapped point fits within the fine model's accuracy"), nil
	case search.Settings["polish"] == "false":
		return m.stop(core.Converged, "the mapping came to rest"), nil
	}
	return m.polish(ctx, tolerance)
}

// follow takes the method's steps while they pay. A step that raises the fine
// cost still teaches the method, which then gets two more, shorter tries.
func (m *mapping) follow(ctx context.Context, method corrector) (proceed bool, err error) {
	if m.residuals, err = m.problem.Residuals(ctx, m.search.Start); err != nil {
		return false, err
	}
	m.x, m.Cost = m.search.Start, halfSquare(m.residuals)
	if err := method.learn(ctx, m.x, m.residuals, true); err != nil {
		return false, err
	}
	for radius, failures := math.Inf(1), 0; failures < 3; {
		trial, length, err := m.nextTrial(ctx, method, radius)
		if err != nil || length < restingStep {
			return true, err
		}
		residuals, err := m.problem.Residuals(ctx, trial)
		if err != nil {
			return false, err
		}
		gain := m.Cost - halfSquare(residuals)
		if gain > 0 {
			m.x, m.Cost, m.residuals, radius = trial, halfSquare(residuals), residuals, 2*radius
			if proceed, err := m.problem.Report(ctx, m.x, m.Cost); err != nil || !proceed {
				return false, err
			}
		} else {
			radius, failures = length/2, failures+1
		}
		if math.Abs(gain) <= 1e-3*m.Cost+0.02*m.search.Noise {
			break
		}
		if err := method.learn(ctx, trial, residuals, gain > 0); err != nil {
			return false, err
		}
	}
	return true, nil
}

// restingStep is a change in the values, as a share of their sizes, that is not worth a fine evaluation.
const restingStep = 5e-4

// nextTrial keeps the method's proposal within the radius, and admissible.
func (m *mapping) nextTrial(ctx context.Context, method corrector, radius float64) (trial []float64, length float64, err error) {
	proposal, err := method.propose(ctx)
	if err != nil {
		return nil, 0, err
	}
	scale := units(m.search, m.x)
	step := displacement(m.x, proposal, scale)
	if length = floats.Norm(step, 2); length > radius {
		proposal = moved(m.x, radius/length, step, scale)
	}
	if trial, err = project(ctx, m.problem, m.search, proposal, scale); err != nil {
		return nil, 0, err
	}
	return trial, floats.Norm(displacement(m.x, trial, scale), 2), nil
}

func halfSquare(residuals []float64) float64 { return floats.Dot(residuals, residuals) / 2 }

func difference(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }
