(** What the names in a PRISM text stand for: constants, formulas, labels, variables and renamed
    modules.  [problem_of] takes the declarations to a [program], or says why they are not covered. *)

From Stormcert Require Export PrismText.
Local Open Scope string_scope.

Notation "'let!' x := a 'in' b" := (match a with inl x => b | inr why => inr why end)
  (at level 200, x pattern, right associativity).

Definition or_else {A} (x : option A) (why : string) : A + string := match x with Some x => inl x | None => inr why end.
Definition insist (condition : bool) (why : string) : unit + string := or_else (provided condition tt) why.

Fixpoint for_all {A B} (f : A -> B + string) (items : list A) : list B + string :=
  match items with [] => inl [] | x :: rest => let! y := f x in let! ys := for_all f rest in inl (y :: ys) end.

Fixpoint unique (names : list string) : unit + string :=
  match names with
  | [] => inl tt
  | name :: rest => if existsb (String.eqb name) rest then inr (name ++ " is declared twice") else unique rest
  end.

Fixpoint substitute {A B} (f : A -> expr B + string) (e : expr A) : expr B + string :=
  match e with
  | Literal d => inl (Literal d)
  | Atom a => f a
  | Unary op a => let! a := substitute f a in inl (Unary op a)
  | Binary op a b => let! a := substitute f a in let! b := substitute f b in inl (Binary op a b)
  | Connective op a b => let! a := substitute f a in let! b := substitute f b in inl (Connective op a b)
  | Conditional c a b => let! c := substitute f c in let! a := substitute f a in let! b := substitute f b in inl (Conditional c a b)
  end.

Definition all_hold {A} : list (expr A) -> expr A := fold_right And (Literal (Truth true)).
Definition some_holds {A} : list (expr A) -> expr A := fold_right Or (Literal (Truth false)).

(** The built-in label: no action has an enabled command, with a positive weight, in each of its modules. *)
Definition deadlock (P : program) : expr variable :=
  let can_move (c : instruction) := And (guard c) (some_holds (map (fun u => Binary Less (Literal (Number 0)) (likelihood u)) (updates c))) in
  Unary Not (some_holds (map (fun '(_, parts) => all_hold (map (fun part => some_holds (map can_move part)) parts)) (synchronisations P))).

(** A program, and what a question asks of it. *)
Record problem := {
  the_program : program;
  the_target : expr variable;
  the_allowed : expr variable;
  the_reward : option reward_structure;
  the_shown : list (expr variable)  (** anything else that the property reads, in any reachable state *)
}.

Section Declarations.
  Variables (declarations : list declaration) (question : question_text).

  Definition declared {A} (f : declaration -> list A) : list A := flat_map f declarations.

  Let formulas := declared (fun d => match d with DeclareFormula name e => [(name, e)] | _ => [] end).
  Let labels := declared (fun d => match d with DeclareLabel name e => [(name, e)] | _ => [] end).
  Let constants := declared (fun d => match d with DeclareConstant name type e => [(name, (type, e))] | _ => [] end).
  Let bases := declared (fun d => match d with DeclareModule name body => [(name, body)] | _ => [] end).
  Let structures := declared (fun d => match d with DeclareRewards name items => [(name, items)] | _ => [] end).

  (** * Formulas and renaming *)

  Definition renamed (renaming : list (string * string)) (name : string) : string :=
    match entry renaming name with Some new => new | None => name end.

  (** Formulas and labels are expanded first, and the other names are then renamed, and looked up in [scope]. *)
  Fixpoint expand (depth : nat) (scope : list (string * expr variable)) (renaming : list (string * string)) (e : term) :=
    match depth with
    | O => inr "a formula is defined in terms of itself"
    | S depth => substitute (fun a =>
        let '(table, name) := match a with Name name => (formulas, name) | Quoted name => (labels, name) end in
        match entry table name with
        | Some body => expand depth scope renaming body
        | None => or_else (entry scope (renamed renaming name)) (renamed renaming name ++ " has no rational value")
        end) e
    end.

  Let resolve := expand (S (List.length formulas + List.length labels)).

  (** * Constants *)

  Definition constant_value scope renaming (e : term) : datum + string :=
    let! e := resolve scope renaming e in or_else (eval (fun _ => None) e) "a constant expression has no rational value".

  Definition of_type (type : constant_type) (d : datum) : option datum :=
    match type, d with
    | IntegerType, Number q => let? n := integer q in Some (Number (inject_Z n))
    | RealType, Number _ | BooleanType, Truth _ => Some d
    | _, _ => None
    end.

  (** Adds a constant to the scope, if those that it uses are there. *)
  Definition learn scope (constant : string * (constant_type * option term)) : list (string * expr variable) :=
    let '(name, (type, body)) := constant in
    if entry scope name then scope else
    match (let? e := if body then body else entry (given_constants question) name in
           match constant_value scope [] e with inl d => of_type type d | inr _ => None end) with
    | Some d => (name, Literal d) :: scope
    | None => scope
    end.

  (** They may be declared in any order, so go over them until no more is learnt. *)
  Fixpoint learn_all (rounds : nat) scope : list (string * expr variable) :=
    let more := fold_left learn constants scope in
    match rounds with
    | S rounds => if Nat.eqb (List.length more) (List.length scope) then more else learn_all rounds more
    | O => more
    end.

  (** * Modules and variables *)

  (** Each module as a text, and the renaming under which that is read.  The global variables come first. *)
  Definition instances : list (module_text * list (string * string)) + string :=
    let is_defined name := if entry formulas name then true else if entry functions name then true else false in
    let! all := for_all (fun d =>
      match d with
      | DeclareModule _ body => inl [(body, [])]
      | DeclareRenamed _ base renaming =>
          let! body := or_else (entry bases base) ("the module " ++ base ++ " is not written out") in
          let! _ := unique (map fst renaming) in
          let! _ := insist (negb (existsb (fun '(old, new) => is_defined old || is_defined new) renaming))
                           "a formula or a function is renamed" in
          inl [(body, renaming)]
      | _ => inl []
      end) declarations in
    inl ((Build_module_text (declared (fun d => match d with DeclareGlobal x => [x] | _ => [] end)) [], []) :: List.concat all).

  (** The variables, each with its first value: by default its least, or [false]. *)
  Fixpoint lay_out scope (texts : list (variable_text * list (string * string))) (position weight : N)
      : list (variable * datum) + string :=
    match texts with
    | [] => inl []
    | (text, renaming) :: rest =>
        let name := renamed renaming (declared_name text) in
        let bound e := let! d := constant_value scope renaming e in
                       or_else match d with Number q => integer q | _ => None end ("a bound of " ++ name ++ " is no integer") in
        let! (low, high) := match range text with
                            | Some (low, high) => let! low := bound low in let! high := bound high in inl (low, high)
                            | None => inl (0, 1)%Z
                            end in
        let x := Build_variable name position (if range text then false else true) low (Z.abs_N (high - low + 1)) weight in
        let! start := match starts_as text with
                      | Some e => constant_value scope renaming e
                      | None => inl (if range text then Number (inject_Z low) else Truth false)
                      end in
        let! _ := insist ((low <=? high)%Z && if digit_for x start then true else false) (name ++ " starts outside its range") in
        let! others := lay_out scope rest (N.succ position) (weight * radix x) in
        inl ((x, start) :: others)
    end.

  Definition instruction_of scope renaming (c : command string term) : instruction + string :=
    let assignment '(name, e) :=
      let! x := or_else match entry scope (renamed renaming name) with Some (Atom x) => Some x | _ => None end
                        (name ++ " is no variable") in
      let! e := resolve scope renaming e in inl (x, e) in
    let! g := resolve scope renaming (guard c) in
    let! all := for_all (fun u => let! p := resolve scope renaming (likelihood u) in
                                  let! changes := for_all assignment (assignments u) in
                                  inl {| likelihood := p; assignments := changes |}) (updates c) in
    inl {| action := renamed renaming (action c); guard := g; updates := all |}.

  (** * Rewards *)

  Definition structure_of scope (asked : reward_text) : reward_structure + string :=
    let! items := match asked with
      | TimeIn states => inl [{| on_action := None; earned_if := states; amount := Literal (Number 1) |}]
      | Structure which in_states on_steps =>
          let! (_, items) := or_else match which with
            | inl name => find (fun s => match fst s with Some own => own =? name | None => false end) structures
            | inr q => let? n := integer q in if (0 <? n)%Z then nth_error structures (Z.to_nat (n - 1)) else None
            end "there is no such reward structure" in
          inl (filter (fun item => if on_action item then on_steps else in_states) items)
      end in
    for_all (fun item => let! c := resolve scope [] (earned_if item) in let! e := resolve scope [] (amount item) in
                         inl {| on_action := on_action item; earned_if := c; amount := e |}) items.

  (** * The whole *)

  Definition problem_of : problem + string :=
    let! type := match declared (fun d => match d with DeclareType t => [t] | _ => [] end) with
                 | [] => inl MDP | [t] => inl t | _ => inr "the type is given twice" end in
    let! all := instances in
    let texts := flat_map (fun '(body, renaming) => map (fun x => (x, renaming)) (own_variables body)) all in
    let scope := learn_all (List.length constants) [] in
    let! laid := lay_out scope texts 0 1 in
    let xs := map fst laid in
    let! _ := unique (map variable_name xs ++ map fst constants ++ map fst formulas)%list in
    let! _ := unique ("""init""" :: """deadlock""" :: map fst labels) in
    let! _ := unique (map fst bases) in
    let scope := (map (fun x => (variable_name x, Atom x)) xs ++ scope)%list in
    let! start := match declared (fun d => match d with DeclareInitial e => [e] | _ => [] end) with
                  | [] => inl (all_hold (map (fun '(x, d) => Binary Equal (Atom x) (Literal d)) laid))
                  | [e] => if existsb (fun text => if starts_as (fst text) then true else false) texts
                           then inr "a variable has an initial value beside init ... endinit" else resolve scope [] e
                  | _ => inr "there are two init ... endinit"
                  end in
    let! commands := for_all (fun '(body, renaming) => for_all (instruction_of scope renaming) (own_commands body)) all in
    let P := Build_program type xs start commands in
    let scope := ("""init""", start) :: ("""deadlock""", deadlock P) :: scope in
    let set_of e default := match e with Some e => resolve scope [] e | None => inl (Literal (Truth default)) end in
    let! target := set_of (target_text question) false in
    let! allowed := set_of (allowed_text question) true in
    let! R := match asked_reward question with Some r => let! R := structure_of scope r in inl (Some R) | None => inl None end in
    let! shown := for_all (resolve scope []) (shown_texts question) in
    inl (Build_problem P target allowed R shown).
End Declarations.
