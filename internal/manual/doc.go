// Package manual holds the tests that keep README.md and docs/ true: links lead somewhere, the names that a page
// mentions exist, and the first example works.
package manual
