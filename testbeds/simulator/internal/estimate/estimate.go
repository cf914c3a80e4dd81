// Package estimate turns the counts of independent replications into a fraction and its confidence interval.
package estimate

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Sample is one replication's share of a fraction.
type Sample struct{ Part, Whole float64 }

const upperTail = 0.975

// Fraction returns the fraction over all samples, and the half-width of its 95% interval.
//
// That is Student's, since trials within a replication depend on each other. Where few replications have seen the
// event at all, their spread says too little, so it is never less than Wilson's for so many independent trials.
func Fraction(samples []Sample, trials int64) (fraction, halfWidth float64) {
	var sum Sample
	for _, s := range samples {
		sum.Part, sum.Whole = sum.Part+s.Part, sum.Whole+s.Whole
	}
	fraction = sum.Part / sum.Whole
	return fraction, min(max(student(samples, fraction, sum.Whole), wilson(fraction, float64(trials))), 1)
}

// student has no spread to go by in a single sample, and then rules nothing out.
func student(samples []Sample, fraction, whole float64) float64 {
	n, squares := float64(len(samples)), 0.0
	if n < 2 {
		return 1
	}
	for _, s := range samples {
		residue := s.Part - fraction*s.Whole
		squares += residue * residue
	}
	return distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(upperTail) * math.Sqrt(squares*n/(n-1)) / whole
}

// wilson returns how far the further end of Wilson's score interval is from the fraction.
func wilson(fraction, trials float64) float64 {
	z := distuv.UnitNormal.Quantile(upperTail)
	pull := z * z / trials
	centre := (fraction + pull/2) / (1 + pull)
	return math.Abs(centre-fraction) + math.Sqrt(pull*fraction*(1-fraction)+pull*pull/4)/(1+pull)
}
