package faulttest

import "sync/atomic"

// fact is a yes or no that the test changes while requests are under way. It starts as no.
type fact struct {
	// steps goes round no, changing, yes, changing.
	steps atomic.Int64
	// witnessed is the last step that a whole request saw.
	witnessed atomic.Int64
}

func (f *fact) holds() bool { return f.steps.Load()%4 == 2 }

// flip runs change, which must have made the fact's opposite true by the time it reports success.
func (f *fact) flip(change func(to bool) bool) {
	to := !f.holds()
	f.steps.Add(1)
	if change(to) {
		f.steps.Add(1)
	}
}

// wasWitnessed reports whether a request has been judged by the present value.
func (f *fact) wasWitnessed() bool { return f.witnessed.Load() == f.steps.Load() }

// watch is called before a request. What it returns is called afterwards, and gives the value if it stood still meanwhile.
func (f *fact) watch() func() (value, certain bool) {
	before := f.steps.Load()
	return func() (bool, bool) {
		if before%2 == 1 || f.steps.Load() != before {
			return false, false
		}
		f.witnessed.Store(before)
		return before%4 == 2, true
	}
}
