package plugin

import (
	"context"
	"time"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/core/plugin/internal/wire"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// remoteModel is a core.Model, Starter and Reviewer in another process.
type remoteModel struct {
	process *process
	client  wire.ModelClient
	info    core.ModelInfo
}

func (m *remoteModel) Describe(context.Context) (core.ModelInfo, error) { return m.info, nil }

func (m *remoteModel) Start(ctx context.Context, quotes []market.Quote) (core.Params, error) {
	start, err := m.client.Start(ctx, &wire.Quotes{
		Options: each(market.Options(quotes), optionToWire),
		Prices:  each(quotes, func(q market.Quote) float64 { return q.Price }),
		Vols:    each(quotes, func(q market.Quote) float64 { return q.Vol }),
	})
	return paramsFromWire(start), m.process.explain(ctx, unlessUnimplemented(err))
}

func (m *remoteModel) Review(ctx context.Context, params core.Params) ([]core.Condition, error) {
	response, err := m.client.Review(ctx, paramsToWire(params))
	return each(response.GetConditions(), func(c *wire.Condition) core.Condition {
		return core.Condition{Name: c.Name, Holds: c.Holds, Detail: c.Detail}
	}), m.process.explain(ctx, unlessUnimplemented(err))
}

func unlessUnimplemented(err error) error {
	if status.Code(err) == codes.Unimplemented {
		return nil
	}
	return err
}

func (m *remoteModel) Bind(ctx context.Context, b core.Binding) (core.Pricer, error) {
	bound, err := m.client.Bind(ctx, &wire.Binding{
		Options: each(b.Options, optionToWire), Params: paramsToWire(b.Params), Box: boxToWire(b.Box), Settings: b.Settings,
	})
	if err != nil {
		return nil, m.process.explain(ctx, err)
	}
	return complete(&remotePricer{model: m, bound: bound}, b.Box), nil
}

// remotePricer makes the calls on one binding in another process.
type remotePricer struct {
	model *remoteModel
	bound *wire.Bound
	sent  *core.Objective // the one that the plugin holds
}

func (p *remotePricer) point(x []float64) *wire.Point {
	return &wire.Point{Handle: p.bound.Handle, X: x}
}

func (p *remotePricer) Prices(ctx context.Context, x []float64) ([]float64, error) {
	values, err := p.model.client.Prices(ctx, p.point(x))
	return values.GetPrices(), p.model.process.explain(ctx, err)
}

func (p *remotePricer) Jacobian(ctx context.Context, x []float64) (prices, jacobian []float64, err error) {
	values, err := p.model.client.Jacobian(ctx, p.point(x))
	return values.GetPrices(), values.GetJacobian(), p.model.process.explain(ctx, err)
}

func (p *remotePricer) Sample(ctx context.Context, x []float64) (prices, stdErrors []float64, err error) {
	values, err := p.model.client.Sample(ctx, p.point(x))
	return values.GetPrices(), values.GetStdErrors(), p.model.process.explain(ctx, err)
}

func (p *remotePricer) Evaluate(ctx context.Context, x []float64, o *core.Objective, need core.Need) (core.Evaluation, int, error) {
	request := &wire.EvaluateRequest{Point: p.point(x), Need: wire.Need(need)}
	if o != p.sent {
		request.Objective = &wire.Objective{Measure: string(o.Measure), Targets: o.Targets, Weights: o.Weights, Resolution: o.Resolution, Premiums: o.Premiums, Shifts: o.Shifts}
	}
	response, err := p.model.client.Evaluate(ctx, request)
	if err != nil {
		p.sent = nil
		return core.Evaluation{}, 0, p.model.process.explain(ctx, err)
	}
	p.sent = o
	return evaluationFromWire(response), int(response.Runs), nil
}

func (p *remotePricer) StepTimes() []float64 { return p.bound.StepTimes }

func (p *remotePricer) Close() error {
	// Close often follows a cancellation, so it cannot use the caller's context.
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	_, err := p.model.client.Release(ctx, &wire.Bound{Handle: p.bound.Handle})
	return p.model.process.explain(ctx, unlessUnimplemented(err))
}
