package examples_test

import (
	"fmt"
	"log"

	"github.com/tailsim/tailsim"
	"github.com/tailsim/tailsim/examples"
)

func ExampleText() {
	text, err := examples.Text("buffer-size")
	if err != nil {
		log.Fatal(err)
	}
	spec, err := tailsim.ParseStudy(text)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(spec.Title)
	// Output: The smallest buffer that loses one packet in a million
}
