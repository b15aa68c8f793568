package core

import (
	"context"
	"fmt"
	"strings"

	"github.com/calibrate/calibrate/core/market"
)

// Pricing describes a valuation at known parameters.
type Pricing struct {
	Model    Model
	Settings Settings
	// Params holds every parameter. Several values with no breaks take Breaks.
	Params Params
	Breaks Breaks
	Quotes []market.Quote // they need no market prices
	// From, if set, supplies the parameters, settings and quotes that are left
	// out above. Quotes that it fitted get exactly the prices that it reports.
	From   *Result
	Greeks bool
}

// Valuation is the outcome of a Pricing.
type Valuation struct {
	Format     int              `json:"format"`
	Model      string           `json:"model"`
	Params     Params           `json:"params"`
	Conditions []Condition      `json:"conditions,omitempty"`
	Warnings   []string         `json:"warnings"`
	Quotes     []PricedQuote    `json:"quotes"`
	Dropped    []market.Dropped `json:"dropped"`
}

// Account is as for a Result.
func (v *Valuation) Account(chain market.Chain) {
	v.Warnings, v.Dropped = append(v.Warnings, chain.Warnings...), append(v.Dropped, chain.Dropped...)
}

// Price values quotes, in their order.
func Price(ctx context.Context, pricing Pricing) (*Valuation, error) {
	v, err := newValuer(ctx, &pricing)
	if err != nil {
		return nil, err
	}
	if err := checkQuotes(v.info, pricing.Quotes); err != nil {
		return nil, err
	}
	prices, err := v.pricesAsFitted(ctx, market.Options(pricing.Quotes))
	if err != nil {
		return nil, err
	}
	out := &Valuation{Format: Format, Model: v.info.Name, Params: v.params, Warnings: []string{}, Dropped: []market.Dropped{}}
	if out.Quotes, err = pricedQuotes(v.info.Name, pricing.Quotes, prices); err != nil {
		return nil, err
	}
	if out.Conditions, err = review(ctx, pricing.Model, v.params); err != nil {
		return nil, err
	}
	if pricing.Greeks {
		err = v.addGreeks(ctx, out.Quotes)
	}
	return out, err
}

// Field returns a model's whole solution, for use as Task.Field with the same
// settings. The pricing has no quotes.
func Field(ctx context.Context, pricing Pricing) ([]float64, error) {
	v, err := newValuer(ctx, &pricing)
	if err != nil {
		return nil, err
	}
	return v.prices(ctx, nil)
}

// valuer is a model with checked parameters and settings.
type valuer struct {
	model    Model
	info     ModelInfo
	settings Settings
	params   Params
	box      Box
	fitted   []market.Option
}

func newValuer(ctx context.Context, pricing *Pricing) (*valuer, error) {
	info, err := describe(ctx, pricing.Model)
	if err != nil {
		return nil, err
	}
	fitted := pricing.resume(info.Name)
	if err := pricing.Settings.check(info.Settings); err != nil {
		return nil, err
	}
	breaks, err := pricing.Breaks.Resolve(ctx, pricing.Model, market.Options(pricing.Quotes), pricing.Settings)
	if err != nil {
		return nil, err
	}
	l, err := newLayout(info, layoutRequest{fix: pricing.Params, breaks: breaks})
	if err != nil {
		return nil, err
	}
	var missing []string
	for _, param := range info.Params {
		if _, given := pricing.Params.Get(param.Name); !given {
			missing = append(missing, param.Name)
		}
	}
	if len(missing) > 0 {
		return nil, Invalidf("no value for %s: pricing needs every parameter of %s", strings.Join(missing, ", "), info.Name)
	}
	return &valuer{pricing.Model, info, pricing.Settings, l.start, l.box, fitted}, nil
}

func (v *valuer) bind(ctx context.Context, options []market.Option, box Box) (Pricer, error) {
	return v.model.Bind(ctx, Binding{Options: options, Params: v.params, Box: box, Settings: v.settings})
}

func (v *valuer) prices(ctx context.Context, options []market.Option) ([]float64, error) {
	pricer, err := v.bind(ctx, options, v.box)
	if err != nil {
		return nil, err
	}
	defer pricer.Close()
	prices, err := pricer.Prices(ctx, v.params.Flat())
	if err == nil && len(options) > 0 && len(prices) != len(options) {
		err = fmt.Errorf("%s returned %d prices for %d options", v.info.Name, len(prices), len(options))
	}
	return prices, err
}

func (v *valuer) pricesAsFitted(ctx context.Context, options []market.Option) ([]float64, error) {
	fitted := v.fitted
	prices, err := v.prices(ctx, options)
	if err != nil || len(fitted) == 0 || !v.info.Adaptive {
		return prices, err
	}
	fittedPrices, err := v.prices(ctx, fitted)
	if err != nil {
		return nil, err
	}
	known := make(map[market.Option]float64, len(fitted))
	for i, option := range fitted {
		known[option] = fittedPrices[i]
	}
	for i, option := range options {
		if price, ok := known[option]; ok {
			prices[i] = price
		}
	}
	return prices, nil
}
