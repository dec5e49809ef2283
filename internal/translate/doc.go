// Package translate is the one translation between the API's messages and the libraries' models. It fills in
// defaults and reports bad input by its field.
package translate
