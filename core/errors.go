package core

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// InputError is a mistake in what the caller supplied, as opposed to a failure
// of the work. It keeps its type across a plugin boundary.
type InputError struct {
	Message string
}

func (e *InputError) Error() string { return e.Message }

// Invalidf returns an InputError. The message should name the value, the rule
// that it breaks and the remedy.
func Invalidf(format string, args ...any) error {
	return &InputError{Message: fmt.Sprintf(format, args...)}
}

// Unknown returns an InputError for a name that is not among the valid ones. It
// lists them, and suggests the nearest if one is close.
func Unknown(kind, name string, valid []string) error {
	if len(valid) == 0 {
		return Invalidf("unknown %s %q: none applies here", kind, name)
	}
	distance := func(candidate string) int {
		if len(name) > 2 && (strings.Contains(candidate, name) || len(candidate) > 2 && strings.Contains(name, candidate)) {
			return min(2, editDistance(name, candidate))
		}
		return editDistance(strings.ToLower(name), candidate)
	}
	nearest := slices.MinFunc(valid, func(a, b string) int { return distance(a) - distance(b) })
	hint := ":"
	if distance(nearest) <= (len(name)+1)/2 {
		hint = fmt.Sprintf(" (did you mean %q?):", nearest)
	}
	return Invalidf("unknown %s %q%s choose from %s", kind, name, hint, strings.Join(valid, ", "))
}

// editDistance is Levenshtein's.
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}
