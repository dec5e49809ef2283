// Package validation holds only tests, which check the whole product from outside: the studies of examples/papers
// against the papers' tables, and simulation against the solvers over random models. See docs/validation.md.
package validation
