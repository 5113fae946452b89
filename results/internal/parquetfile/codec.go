package parquetfile

import (
	"sync"

	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/klauspost/compress/zstd"
)

var compressor = sync.OnceValue(func() *zstd.Encoder {
	// Only an invalid option makes this fail.
	encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithWindowSize(1<<20),
		zstd.WithEncoderConcurrency(maxEncoders), zstd.WithZeroFrames(true))
	return encoder
})

// sharedZstd replaces Arrow's codec, which allocates an encoder for every core at
// each call. It also fixes the level, so the bytes depend on this package alone.
type sharedZstd struct{ compress.Codec }

func (sharedZstd) EncodeLevel(dst, src []byte, _ int) []byte {
	return compressor().EncodeAll(src, dst[:0])
}

func init() {
	arrows, _ := compress.GetCodec(compress.Codecs.Zstd)
	compress.RegisterCodec(compress.Codecs.Zstd, sharedZstd{arrows})
}
