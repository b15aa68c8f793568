package script

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"weak"

	"github.com/d5/tengo/v2"
	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/core/market/quotefile"
)

// origin is what a script's plain array of quotes does not hold of its chain.
type origin struct {
	chain    market.Chain // without the quotes
	inputs   []core.Input
	settings map[string][]string
}

func (m *machine) quotesToTengo(quotes []market.Quote, from origin) tengo.Object {
	array := m.toTengo(quotes).(*tengo.Array)
	m.origins[weak.Make(array)] = from
	return array
}

func (m *machine) originOf(quotes tengo.Object) origin {
	array, _ := quotes.(*tengo.Array)
	return m.origins[weak.Make(array)]
}

func (o origin) dropping(q market.Quote, reason string) origin {
	o.chain.Dropped = append(o.chain.Dropped, market.Dropped{Origin: q.Origin, Reason: reason})
	return o
}

// forked returns an origin that can drop more quotes and leave this one as it is.
func (o origin) forked() origin {
	o.chain.Dropped = slices.Clip(o.chain.Dropped)
	return o
}

func (m *machine) read(args []tengo.Object) (tengo.Object, error) {
	paths, err := asStrings(args[0])
	if err != nil {
		return nil, err
	}
	from := origin{settings: map[string][]string{}}
	var reading quotefile.Config
	if err := readerOptions(&reading, from.settings).read(args[1]); err != nil {
		return nil, err
	}
	if len(paths) == 1 && m.config.Readers[paths[0]] != nil {
		chain, provenance, err := m.config.Readers[paths[0]](from.settings)
		if err != nil {
			return nil, err
		}
		return m.handOver(origin{chain, provenance.Inputs, provenance.Settings})
	}
	var sources []quotefile.Source
	for _, path := range paths {
		source, err := quotefile.Load(path, os.Stdin)
		if err != nil {
			return nil, err
		}
		sources, from.inputs = append(sources, source), append(from.inputs, core.NewInput(filepath.Base(source.Name), source.Data))
	}
	if from.chain, err = quotefile.Read(sources, reading); err != nil {
		return nil, err
	}
	return m.handOver(from)
}

// handOver gives a script the quotes that were read, and the user the notes.
func (m *machine) handOver(from origin) (tengo.Object, error) {
	for _, note := range from.chain.Notes {
		if err := m.output("", Note(note)); err != nil {
			return nil, err
		}
	}
	quotes := from.chain.Quotes
	from.chain.Quotes = nil
	return m.quotesToTengo(quotes, from), nil
}

// readerOptions are the reader's flags, with a map in place of a repeated flag.
func readerOptions(reading *quotefile.Config, given map[string][]string) options {
	opts := options{"unpriced": into(&reading.Unpriced, asBool)}
	for _, flag := range quotefile.Flags() {
		set := func(text string) error {
			given[flag.Name] = append(given[flag.Name], text)
			return reading.Set(flag.Name, text)
		}
		opts[strings.ReplaceAll(flag.Name, "-", "_")] = func(o tengo.Object) error {
			if !flag.Repeatable {
				text, err := asText(o)
				if err != nil {
					return err
				}
				return set(text)
			}
			pairs, err := mapOf(asText)(o)
			for _, key := range sortedKeys(pairs) {
				err = cmp.Or(err, set(key+"="+pairs[key]))
			}
			return err
		}
	}
	return opts
}

func (m *machine) makeQuotes(args []tengo.Object) (tengo.Object, error) {
	quotes, err := asQuotes(args[0])
	return m.quotesToTengo(quotes, m.originOf(args[0])), err
}

func (m *machine) selectQuotes(args []tengo.Object) (tengo.Object, error) {
	keep, keepErr := asFunction(args[1])
	quotes, quotesErr := asQuotes(args[0])
	if err := cmp.Or(quotesErr, keepErr); err != nil {
		return nil, err
	}
	elements, _ := asArray(args[0])
	kept, from := &tengo.Array{}, m.originOf(args[0]).forked()
	for i, element := range elements {
		verdict, err := m.call(keep, element)
		if err != nil {
			return nil, err
		}
		if verdict.IsFalsy() {
			from = from.dropping(quotes[i], "not selected by the script")
		} else {
			kept.Value = append(kept.Value, element)
		}
	}
	m.origins[weak.Make(kept)] = from
	return kept, nil
}

func (m *machine) dropped(args []tengo.Object) (tengo.Object, error) {
	_, err := asArray(args[0])
	return m.toTengo(m.originOf(args[0]).chain.Dropped), err
}

func (m *machine) black(args []tengo.Object) (tengo.Object, error) {
	q, quoteErr := asQuote(args[0])
	vol, volErr := asFloat(args[1])
	european := q.European()
	return m.toTengo(map[string]float64{"price": european.Black(vol) + q.ExercisePremium(vol), "delta": european.Delta(vol), "vega": european.Vega(vol)}), cmp.Or(quoteErr, volErr)
}

// asQuotes numbers the quotes that have no line by their places, from 1.
func asQuotes(o tengo.Object) ([]market.Quote, error) {
	quotes, err := listOf(asQuote)(o)
	if err != nil {
		return nil, fmt.Errorf("quotes: %w", err)
	}
	for i := range quotes {
		quotes[i].Line = cmp.Or(quotes[i].Line, i+1)
	}
	return quotes, nil
}

// quoteFields is a quote as a script may write it.
type quoteFields struct {
	market.Quote
	rate, dividend float64
	price, vol     float64 // these outrank market_price and market_vol
}

// asQuote takes a quote that was read or priced, or a row like a tidy file's.
// Other members are the script's own business.
func asQuote(o tengo.Object) (market.Quote, error) {
	members, err := asMap(o)
	if err != nil {
		return market.Quote{}, err
	}
	var f quoteFields
	for _, field := range []struct {
		name string
		take func(tengo.Object) error
	}{
		{"t", into(&f.T, asFloat)}, {"strike", into(&f.Strike, asFloat)}, {"type", into((*string)(&f.Type), asString)},
		{"exercise", into((*string)(&f.Exercise), asString)}, {"fixings", into(&f.Fixings, asInt)},
		{"spot", into(&f.Spot, asFloat)}, {"rate", into(&f.rate, asFloat)}, {"dividend", into(&f.dividend, asFloat)},
		{"forward", into(&f.Forward, asFloat)}, {"discount", into(&f.Discount, asFloat)},
		{"price", into(&f.price, asFloat)}, {"vol", into(&f.vol, asFloat)}, {"bid", into(&f.Bid, asFloat)}, {"ask", into(&f.Ask, asFloat)},
		{"market_price", into(&f.Price, asFloat)}, {"market_vol", into(&f.Vol, asFloat)}, {"weight", into(&f.Weight, asPositive)},
		{"exercise_premium", into(&f.Premium, asFloat)}, {"file", into(&f.File, asString)}, {"line", into(&f.Line, asInt)}, {"expiry", into(&f.Expiry, asString)},
	} {
		if value := members[field.name]; value != nil && value != tengo.UndefinedValue {
			if err := field.take(value); err != nil {
				return market.Quote{}, fmt.Errorf("%s: %w", field.name, err)
			}
		}
	}
	if err := f.completeOption(); err != nil {
		return market.Quote{}, err
	}
	err = f.completePrice()
	return f.Quote, err
}

func asPositive(o tengo.Object) (float64, error) {
	if value, err := asFloat(o); err == nil && value > 0 {
		return value, nil
	}
	return 0, mismatch("a positive number", o)
}

func (f *quoteFields) completeOption() error {
	f.Forward = cmp.Or(f.Forward, f.Spot*math.Exp((f.rate-f.dividend)*f.T))
	f.Discount = cmp.Or(f.Discount, math.Exp(-f.rate*f.T))
	f.Exercise = cmp.Or(f.Exercise, market.European)
	switch {
	case f.T == 0:
		return core.Invalidf("t is 0 or missing: give years, and write 30.0/365, since 30/365 is 0 in Tengo")
	case !(f.T > 0 && f.Strike > 0 && f.Forward > 0 && f.Discount > 0):
		return core.Invalidf("t is %g, strike %g, forward %g and discount %g: all must be positive; give a forward, or a spot", f.T, f.Strike, f.Forward, f.Discount)
	case f.Type == "" && f.vol == 0 && f.Vol == 0 && (f.price != 0 || f.Price != 0 || f.Ask != 0):
		return core.Invalidf(`a price needs a type: give "call" or "put"`)
	case f.Type == "" && f.Strike < f.Forward:
		f.Type = market.Put
	case f.Type == "":
		f.Type = market.Call
	case f.Type != market.Call && f.Type != market.Put:
		return core.Unknown("type", string(f.Type), []string{string(market.Call), string(market.Put)})
	}
	return nil
}

// completePrice makes the price and the vol agree.
func (f *quoteFields) completePrice() error {
	switch {
	case f.price != 0:
		f.Price, f.Vol = f.price, 0
	case f.vol != 0:
		f.Price, f.Vol = 0, f.vol
	case f.Price == 0 && f.Vol == 0:
		f.Price = (f.Bid + f.Ask) / 2
	}
	european, ok := f.European(), true
	switch {
	case f.Price < 0 || f.Vol < 0:
		return core.Invalidf("the price is %g and the vol %g: neither may be negative", f.Price, f.Vol)
	case f.Price == 0 && f.Vol > 0:
		f.Premium = f.ExercisePremium(f.Vol)
		f.Price = european.Black(f.Vol) + f.Premium
	case f.Price > 0 && f.Vol == 0:
		f.Vol, f.Premium, ok = f.QuotedVol(f.Price)
	case f.Price > 0 && math.Abs(european.Black(f.Vol)+f.Premium-f.Price) > 1e-9*f.Forward:
		return core.Invalidf("market_price %g and market_vol %g disagree: to change a quote, set its price or its vol", f.Price, f.Vol)
	}
	if !ok {
		return core.Invalidf("no vol gives the price %g: it must lie between %g and %g", f.Price, f.Floor(), european.Intrinsic()+european.MaxTimeValue())
	}
	return nil
}
