package core_test

import (
	"context"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/plugins/optimizers"
	"gonum.org/v1/gonum/floats"
)

func mappedTask(optimizer core.Optimizer, noise float64) core.Task {
	random := rand.New(rand.NewPCG(1, 2))
	return core.Task{
		Model: skew{"fine", 0.5}, Optimizer: optimizer, CoarseModel: skew{"coarse", 0}, CoarseOptimizer: optimizers.LM(),
		Quotes: smiles(func(_, k float64) float64 {
			return 0.25 - 0.2*k + 0.5*0.25*(k*k+k) + noise*(random.NormFloat64()+20*k*k)
		}),
	}
}

func direct(t *testing.T, task core.Task) *core.Result {
	task.Optimizer, task.CoarseModel, task.CoarseOptimizer, task.Settings, task.OnStep = optimizers.LM(), nil, nil, nil, nil
	return must(core.Fit(t.Context(), task))
}

func forEachMapping(t *testing.T, test func(*testing.T, core.Optimizer)) {
	t.Run("asm", func(t *testing.T) { test(t, optimizers.ASM()) })
	t.Run("manifold", func(t *testing.T) { test(t, optimizers.Manifold()) })
}

func TestMappingFindsExactParametersInFewFineEvaluations(t *testing.T) {
	forEachMapping(t, func(t *testing.T, optimizer core.Optimizer) {
		task := mappedTask(optimizer, 0)
		task.Settings = core.Settings{"polish": "false"}
		result := must(core.Fit(t.Context(), task))
		if !floats.EqualApprox(result.Params.Flat(), []float64{0.25, -0.2}, 2e-4) || result.Evaluations["fine"] > 6 || result.Evaluations["coarse"] < 6 {
			t.Errorf("%v after %v", result.Params, result.Evaluations)
		}
	})
}

func TestPolishClosesTheGapThatNoiseLeaves(t *testing.T) {
	forEachMapping(t, func(t *testing.T, optimizer core.Optimizer) {
		task := mappedTask(optimizer, 0.02)
		best, polished := direct(t, task).Cost, must(core.Fit(t.Context(), task))
		task.Settings = core.Settings{"polish": "false"}
		mapped := must(core.Fit(t.Context(), task))
		t.Logf("above the optimum: mapped %.2g, polished %.2g; %s", mapped.Cost/best-1, polished.Cost/best-1, polished.Reason)
		if polished.Cost > best*(1+1e-4) || polished.Cost >= mapped.Cost || polished.Status != core.Converged {
			t.Error("want the polished cost within 1e-4, and below the mapped")
		}
	})
}

func TestMappingHoldsBoundsProjectionsAndPenalties(t *testing.T) {
	admissible := func(x []float64) bool { return x[0]+x[1]/4 <= 0.19+1e-12 && x[1] >= -0.22 }
	forEachMapping(t, func(t *testing.T, optimizer core.Optimizer) {
		task := mappedTask(optimizer, 0.005)
		task.Bounds = map[string]core.Interval{"slope": {Lower: -0.22, Upper: 0.3}}
		task.Penalty = core.Penalty{Lambda: 0.01, Reference: core.Params{core.Constant("level", 0.4)}}
		task.Project = func(_ context.Context, params core.Params, frame core.Frame) (core.Params, error) {
			x, scale := frame.Trial.Flat(), frame.Scale.Flat()
			push := max(x[0]+x[1]/4-0.19, 0) / (scale[0]*scale[0] + scale[1]*scale[1]/16)
			slope := min(max(x[1]-push*scale[1]*scale[1]/4, -0.22), 0.3)
			return params.With([]float64{min(x[0], 0.19-slope/4), slope}), nil
		}
		task.OnStep = func(_ context.Context, step core.Step) (bool, error) {
			if !admissible(step.Params.Flat()) {
				t.Errorf("iteration %d is at %v", step.Iteration, step.Params)
			}
			return true, nil
		}
		got, want := must(core.Fit(t.Context(), task)), direct(t, task)
		if !admissible(got.Params.Flat()) || math.Abs(got.Cost/want.Cost-1) > 2e-4 {
			t.Errorf("got %v at cost %g, want %v at %g", got.Params, got.Cost, want.Params, want.Cost)
		}
	})
}

func TestAnOrdinaryOptimizerStartsFromTheCoarseFit(t *testing.T) {
	task := mappedTask(optimizers.LM(), 0)
	warm, cold := must(core.Fit(t.Context(), task)), direct(t, task)
	if warm.History[0] > cold.History[0]/2 || warm.Cost > 1e-12 || warm.CoarseModel != "coarse" {
		t.Errorf("the costs ran %v, and without a coarse half %v", warm.History, cold.History)
	}
}

func TestAWrongPairIsRefused(t *testing.T) {
	for want, spoil := range map[string]func(*core.Task){
		"needs a coarse model":         func(task *core.Task) { task.CoarseModel, task.CoarseOptimizer = nil, nil },
		"cannot be a coarse optimizer": func(task *core.Task) { task.CoarseOptimizer = optimizers.ASM() },
		`"coarse.polish"`:              func(task *core.Task) { task.Settings = core.Settings{"coarse.polish": "true"} },
		`tolerance="x"`:                func(task *core.Task) { task.Settings = core.Settings{"coarse.tolerance": "x"} },
	} {
		task := mappedTask(optimizers.Manifold(), 0)
		spoil(&task)
		if _, err := core.Fit(t.Context(), task); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// interrupting cancels a fit at its first report.
type interrupting struct {
	core.Optimizer
	cancel func()
}

func (o interrupting) Minimize(ctx context.Context, problem core.Problem, _ core.Search) (core.Outcome, error) {
	_, _ = problem.Report(ctx, []float64{0.26, -0.1}, 1)
	o.cancel()
	return core.Outcome{}, ctx.Err()
}

func TestFitInterruptedInItsCoarseHalfKeepsThatPoint(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	task := mappedTask(optimizers.Manifold(), 0)
	task.CoarseOptimizer = interrupting{task.CoarseOptimizer, cancel}
	result, err := core.Fit(ctx, task)
	if err == nil || result == nil || result.Status != core.Interrupted || !floats.Equal(result.Params.Flat(), []float64{0.26, -0.1}) {
		t.Errorf("got %+v and the error %v", result, err)
	}
}
