// Package vector is the arithmetic under the samplers: elementwise functions over blocks of
// float64 that give the same bits on every CPU.
//
// Block functions work in place on slices of any length, and are fastest on multiples of
// [Width]. Each is built from correctly rounded IEEE 754 operations in a fixed order, fused only
// where math.FMA says so. The Go code and the AVX2 and AVX-512 assembly, which tools/asm
// generates, therefore agree exactly. Only the payload of a NaN may differ.
package vector

// Width is the number of values in a row: one for each strand of a stream, or lane of a kernel.
const Width = 32
