package study

import (
	"fmt"

	"github.com/agext/levenshtein"

	"github.com/spingrid/spingrid/results"
)

type mistake struct{ error }

func (mistake) Is(target error) bool { return target == results.ErrRefused }

// Mistakef is an error of the user's, which errors.Is matches to results.ErrRefused.
func Mistakef(format string, args ...any) error { return mistake{fmt.Errorf(format, args...)} }

func unknown(what, name string, known []string) error {
	best, least := "", 3
	for _, other := range known {
		if distance := levenshtein.Distance(name, other, nil); distance < least {
			best, least = other, distance
		}
	}
	if best != "" {
		return Mistakef("%q is not a %s; did you mean %s?", name, what, best)
	}
	return Mistakef("%q is not a %s; choose from %s", name, what, commas(known))
}
