package quotefile

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// flagValue is a field of a Config that can be set from text. A rule completes
// the sentence "must be ...", and is empty when none is broken.
type flagValue interface {
	set(text string) (rule string)
	check() (value, rule string)
}

// interval is the numbers that a flag admits.
type interval struct {
	low, high float64
	rule      string
}

var (
	positive       = interval{math.SmallestNonzeroFloat64, 1e15, "a positive number"}
	notNegative    = interval{0, 1e15, "a number, zero or more"}
	yearlyRate     = interval{-1, 1, "a decimal from -1 to 1, such as 0.05, or a percentage with its sign, such as 5%"}
	discountFactor = interval{1e-9, 10, "a positive factor, such as 0.98"}
	wingDelta      = interval{0, 0.5, "a decimal from 0 to 0.5, such as 0.05"}
)

func (i interval) check(x float64) (value, rule string) {
	if x >= i.low && x <= i.high {
		return "", ""
	}
	return strconv.FormatFloat(x, 'g', -1, 64), i.rule
}

func parseFlagNumber(text string) (float64, bool) {
	digits, percent := strings.CutSuffix(text, "%")
	x, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if percent {
		x /= 100
	}
	return x, err == nil
}

type numberFlag struct {
	field **float64
	interval
}

func (f numberFlag) set(text string) string {
	x, ok := parseFlagNumber(text)
	if !ok {
		return f.rule
	}
	*f.field = &x
	return ""
}

func (f numberFlag) check() (value, rule string) {
	if *f.field == nil {
		return "", ""
	}
	return f.interval.check(**f.field)
}

// textFlag is any text, or one of the choices if there are some.
type textFlag struct {
	field   *string
	choices []string
}

func anyText(field *string) textFlag                  { return textFlag{field: field} }
func oneOf(field *string, choices ...string) textFlag { return textFlag{field, choices} }

func (f textFlag) set(text string) string {
	*f.field = text
	return ""
}

// check also folds the case of a choice.
func (f textFlag) check() (value, rule string) {
	if *f.field == "" || f.choices == nil {
		return "", ""
	}
	if lower := strings.ToLower(*f.field); slices.Contains(f.choices, lower) {
		*f.field = lower
		return "", ""
	}
	return *f.field, "one of " + strings.Join(f.choices, ", ")
}

// expiryFlag holds a number for each of some expiries.
type expiryFlag struct {
	field *map[string]float64
	interval
}

func (f expiryFlag) set(text string) string {
	expiry, number, paired := strings.Cut(text, "=")
	if !paired {
		expiry, number = "", text // a chain of one expiry needs no name for it
	}
	x, ok := parseFlagNumber(number)
	if !ok {
		return "an expiry, an equals sign and " + f.rule
	}
	if *f.field == nil {
		*f.field = map[string]float64{}
	}
	(*f.field)[strings.TrimSpace(expiry)] = x
	return ""
}

func (f expiryFlag) check() (value, rule string) {
	for _, expiry := range slices.Sorted(maps.Keys(*f.field)) {
		if value, rule = f.interval.check((*f.field)[expiry]); rule != "" {
			break
		}
	}
	return value, rule
}

// columnFlag holds a header for each of some fields.
type columnFlag struct {
	field *map[string]string
}

func (f columnFlag) set(text string) string {
	name, header, paired := strings.Cut(text, "=")
	if !paired {
		return "a field, an equals sign and a header, such as strike=K"
	}
	if *f.field == nil {
		*f.field = map[string]string{}
	}
	(*f.field)[strings.TrimSpace(name)] = strings.TrimSpace(header)
	return ""
}

// check leaves the names of fields to the stage that knows them.
func (f columnFlag) check() (value, rule string) { return "", "" }
