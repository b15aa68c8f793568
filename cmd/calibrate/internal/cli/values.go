package cli

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/calibrate/calibrate/core"
	"github.com/spf13/pflag"
)

// textFlag is a flag that is parsed as it is met, and remembers its texts for a saved result.
type textFlag struct {
	parse func(text string) error
	texts []string
}

func (f *textFlag) String() string { return strings.Join(f.texts, ",") }
func (f *textFlag) Type() string   { return "text" }

func (f *textFlag) Set(text string) error {
	f.texts = append(f.texts, text)
	return f.parse(text)
}

func addFlag(flags *pflag.FlagSet, name, help string, parse func(string) error) {
	flags.Var(&textFlag{parse: parse}, name, help)
}

// givenFlags returns the texts of each flag that was given.
func givenFlags(flags *pflag.FlagSet) map[string][]string {
	given := map[string][]string{}
	flags.Visit(func(flag *pflag.Flag) {
		given[flag.Name] = []string{flag.Value.String()}
		if text, ok := flag.Value.(*textFlag); ok {
			given[flag.Name] = text.texts
		}
	})
	return given
}

func number(text string) (float64, error) {
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, fmt.Errorf("%q is not a number", text)
	}
	return value, nil
}

func numbers(text, separator string) (values []float64, err error) {
	for part := range strings.SplitSeq(text, separator) {
		value, err := number(part)
		if err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return values, nil
}

// pairs parses name=value,name=value.
func pairs(example string, take func(name, value string) error) func(string) error {
	return func(text string) error {
		for pair := range strings.SplitSeq(text, ",") {
			name, value, found := strings.Cut(pair, "=")
			if name = strings.TrimSpace(name); !found || name == "" {
				return fmt.Errorf("%q is not name=value: write it as %s", pair, example)
			}
			if err := take(name, strings.TrimSpace(value)); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
		}
		return nil
	}
}

func paramsInto(params *core.Params) func(string) error {
	return pairs("v0=0.04,kappa=2", func(name, text string) error {
		if _, repeated := params.Get(name); repeated {
			return fmt.Errorf("it is given twice")
		}
		values, err := numbers(text, "/")
		*params = append(*params, core.Param{Name: name, Values: values})
		return err
	})
}

func boundsInto(bounds map[string]core.Interval) func(string) error {
	return pairs("sigma=0.01:1", func(name, text string) error {
		ends, err := numbers(text, ":")
		if err != nil || len(ends) != 2 {
			return fmt.Errorf("%q is not lower:upper: write it as sigma=0.01:1", text)
		}
		bounds[name] = core.Interval{Lower: ends[0], Upper: ends[1]}
		return nil
	})
}

func settingsInto(settings core.Settings) func(string) error {
	return pairs("accuracy=high", func(name, text string) error {
		settings[name] = text
		return nil
	})
}

func breaksInto(breaks *core.Breaks) func(string) error {
	return func(text string) (err error) {
		*breaks = core.Breaks{PerExpiry: text == "expiries", PerStep: text == "steps"}
		if breaks.PerExpiry || breaks.PerStep {
			return nil
		}
		if breaks.Times, err = numbers(text, ","); err != nil {
			return fmt.Errorf("%w: give times in years, or expiries, or steps", err)
		}
		return nil
	}
}

func namesInto(names *[]string) func(string) error {
	return func(text string) error {
		for name := range strings.SplitSeq(text, ",") {
			*names = append(*names, strings.TrimSpace(name))
		}
		return nil
	}
}
