package engine

import "time"

// Time is simulated time: whole nanoseconds, counted from the start of the run
// where it names a moment.
type Time = time.Duration

// Never is later than any moment of a run, about 146 years. As an idle timeout
// it keeps a disk spinning.
const Never Time = 1<<62 - 1
