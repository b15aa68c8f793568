package plugintest_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/plugintest"
	"github.com/calibrate/calibrate/plugins/optimizers"
)

// optimizerFaults gives the check that must catch each fault.
var optimizerFaults = map[string]string{
	"no summary":            "description",
	"gives up":              "minima",
	"ignores bounds":        "bounds",
	"clamps at the end":     "bounds",
	"ignores projection":    "projection",
	"trips on infinity":     "undefined",
	"never reports":         "reports",
	"reports a wrong cost":  "reports",
	"invents a status":      "status",
	"returns a wrong cost":  "status",
	"goes on":               "stopping",
	"swallows errors":       "errors",
	"swallows report error": "errors",
	"shares its state":      "concurrency",
}

func TestSoundOptimizerPasses(t *testing.T) {
	wantPass(t, plugintest.Optimizer(t.Context(), &spoiled{}, nil))
}

func TestFaultyOptimizerFailsTheRightCheck(t *testing.T) {
	for fault, check := range optimizerFaults {
		t.Run(fault, func(t *testing.T) {
			wantFail(t, plugintest.Optimizer(t.Context(), &spoiled{fault: fault}, nil), check)
		})
	}
}

// spoiled is a sound optimizer with at most one fault put in.
type spoiled struct {
	fault string
	mutex sync.Mutex
	first []float64 // the outcome of the first to end among searches that overlap
	busy  int
}

func (s *spoiled) Describe(context.Context) (core.OptimizerInfo, error) {
	if s.fault == "no summary" {
		return core.OptimizerInfo{Name: "spoiled"}, nil
	}
	return core.OptimizerInfo{Name: "spoiled", Summary: "lm with a fault"}, nil
}

func (s *spoiled) Minimize(ctx context.Context, problem core.Problem, search core.Search) (core.Outcome, error) {
	box := search.Box
	switch s.fault {
	case "gives up":
		search.Settings = core.Settings{"tolerance": "0.9"}
	case "ignores bounds", "clamps at the end":
		search.Box.Upper = slices.Repeat([]float64{100}, len(box.Upper))
	case "ignores projection":
		search.Constrained = false
	}
	leave := s.enter()
	outcome, err := optimizers.LM().Minimize(ctx, spoiledProblem{problem, s.fault}, search)
	switch shared := leave(outcome.X); s.fault {
	case "clamps at the end":
		outcome.X = box.Clamp(outcome.X)
	case "invents a status":
		outcome.Status = "done"
	case "returns a wrong cost":
		outcome.Cost *= 2
	case "swallows errors":
		err = nil
	case "shares its state":
		outcome.X = shared
	}
	return outcome, err
}

func (s *spoiled) enter() (leave func(x []float64) (shared []float64)) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.busy++; s.busy == 1 {
		s.first = nil
	}
	return func(x []float64) []float64 {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		if s.busy--; s.first == nil {
			s.first = x
		}
		return s.first
	}
}

type spoiledProblem struct {
	core.Problem
	fault string
}

func (p spoiledProblem) Cost(ctx context.Context, x []float64) (float64, error) {
	if p.fault == "trips on infinity" {
		if far, _ := p.Problem.Cost(ctx, []float64{2 * x[0], x[1]}); math.IsInf(far, 1) {
			return 0, errors.New("the cost is infinite")
		}
	}
	return p.Problem.Cost(ctx, x)
}

func (p spoiledProblem) Report(ctx context.Context, x []float64, cost float64) (bool, error) {
	switch p.fault {
	case "never reports", "clamps at the end":
		return true, nil
	case "reports a wrong cost":
		cost *= 2
	}
	proceed, err := p.Problem.Report(ctx, x, cost)
	if p.fault == "swallows report error" {
		err = nil
	}
	return proceed || p.fault == "goes on", err
}
