# make        checks every proof, then extracts and builds build/stormcert-verified
# make audit  prints what the main theorems assume, and fails unless that is nothing

THEORIES := $(filter-out Extract,$(basename $(notdir $(wildcard theories/*.v))))
PROVED := $(THEORIES:%=build/%.vo)

# In order of dependency.
DRIVER := bytes_in show echo hints main

# A Variable or Hypothesis outside a section is an axiom: refuse it.
COQC := coqc -q -noglob -w +local-declaration -Q build Stormcert

.PHONY: all audit clean
.DELETE_ON_ERROR:

all: $(PROVED) build/stormcert-verified

build/dependencies: $(wildcard theories/*.v)
	@mkdir -p build
	@coqdep -Q theories Stormcert $^ > $@.found
	@sed -E 's#theories/([A-Za-z0-9_]+\.vo)#build/\1#g' $@.found > $@

ifneq ($(MAKECMDGOALS),clean)
include build/dependencies
endif

build/%.vo: theories/%.v
	$(COQC) -o $@ $<

# Compiling this file writes verified.ml and verified.mli.
build/Extract.vo: theories/Extract.v
	cd build && coqc -q -noglob -Q . Stormcert -o Extract.vo ../$<

build/stormcert-verified: build/Extract.vo $(DRIVER:%=driver/%.ml)
	cp $(DRIVER:%=driver/%.ml) build/
	cd build && ocamlfind ocamlopt -inline 100 -package zarith -linkpkg \
	  verified.mli verified.ml $(DRIVER:%=%.ml) -o stormcert-verified

audit: $(PROVED)
	sh audit.sh $(THEORIES)

clean:
	rm -rf build
