package plugin

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/plugin/internal/wire"
)

// remoteOptimizer is a core.Optimizer in another process.
type remoteOptimizer struct {
	process *process
	client  wire.OptimizerClient
	info    core.OptimizerInfo
}

func (o *remoteOptimizer) Describe(context.Context) (core.OptimizerInfo, error) { return o.info, nil }

// Minimize answers the optimizer's calls on the caller's goroutine.
func (o *remoteOptimizer) Minimize(ctx context.Context, problem core.Problem, search core.Search) (core.Outcome, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := o.client.Minimize(ctx)
	if err != nil {
		return core.Outcome{}, o.process.explain(ctx, err)
	}
	message := &wire.HostMessage{Kind: &wire.HostMessage_Search{Search: &wire.Search{
		Start: search.Start, Box: boxToWire(search.Box), Shares: search.Shares, Constrained: search.Constrained,
		MaxIterations: int64(search.MaxIterations), Noise: search.Noise, Settings: search.Settings,
	}}}
	for {
		// When the plugin has ended the stream, Send gives EOF and Recv tells why.
		if err := stream.Send(message); err != nil && !errors.Is(err, io.EOF) {
			return core.Outcome{}, o.process.explain(ctx, err)
		}
		call, err := stream.Recv()
		if err != nil {
			return core.Outcome{}, o.process.explain(ctx, err)
		}
		if outcome := call.GetOutcome(); outcome != nil {
			return core.Outcome{X: outcome.X, Cost: outcome.Cost, Status: core.Status(outcome.Status), Reason: outcome.Reason}, nil
		}
		if message, err = o.answer(ctx, problem, call); err != nil {
			return core.Outcome{}, err
		}
	}
}

func (o *remoteOptimizer) answer(ctx context.Context, problem core.Problem, message *wire.OptimizerMessage) (*wire.HostMessage, error) {
	switch call := message.Kind.(type) {
	case *wire.OptimizerMessage_Evaluate:
		evaluation, err := evaluate(ctx, problem, call.Evaluate)
		return &wire.HostMessage{Kind: &wire.HostMessage_Evaluation{Evaluation: evaluationToWire(evaluation)}}, err
	case *wire.OptimizerMessage_Project:
		x, err := problem.Project(ctx, call.Project.X, call.Project.Scale)
		return &wire.HostMessage{Kind: &wire.HostMessage_Projected{Projected: &wire.Vector{X: x}}}, err
	case *wire.OptimizerMessage_Report:
		proceed, err := problem.Report(ctx, call.Report.X, call.Report.Cost)
		return &wire.HostMessage{Kind: &wire.HostMessage_Proceed{Proceed: proceed}}, err
	}
	twin, ok := problem.(core.TwinProblem)
	if !ok {
		return nil, fmt.Errorf("plugin %s sent a call that needs a coarse twin, and the problem has none", o.info.Name)
	}
	return o.answerForTwin(ctx, twin, message)
}

func (o *remoteOptimizer) answerForTwin(ctx context.Context, problem core.TwinProblem, message *wire.OptimizerMessage) (*wire.HostMessage, error) {
	switch call := message.Kind.(type) {
	case *wire.OptimizerMessage_Residuals:
		residualsAt := problem.Residuals
		if call.Residuals.Coarse {
			residualsAt = problem.CoarseResiduals
		}
		residuals, err := residualsAt(ctx, call.Residuals.X)
		return &wire.HostMessage{Kind: &wire.HostMessage_Residuals{Residuals: &wire.Vector{X: residuals}}}, err
	case *wire.OptimizerMessage_CoarseLeastSquares:
		evaluation, err := problem.CoarseLeastSquares(ctx, call.CoarseLeastSquares.X)
		return &wire.HostMessage{Kind: &wire.HostMessage_Evaluation{Evaluation: evaluationToWire(evaluation)}}, err
	case *wire.OptimizerMessage_FitCoarse:
		x, err := problem.FitCoarse(ctx, call.FitCoarse.Start, call.FitCoarse.Target)
		return &wire.HostMessage{Kind: &wire.HostMessage_Fitted{Fitted: &wire.Vector{X: x}}}, err
	}
	return nil, fmt.Errorf("plugin %s sent a call that this version does not know", o.info.Name)
}

func evaluate(ctx context.Context, problem core.Problem, call *wire.EvaluateCall) (core.Evaluation, error) {
	switch call.Need {
	case wire.Need_NEED_GRADIENT:
		return problem.Gradient(ctx, call.X)
	case wire.Need_NEED_CURVATURE:
		return problem.LeastSquares(ctx, call.X)
	}
	cost, err := problem.Cost(ctx, call.X)
	return core.Evaluation{Cost: cost}, err
}
