(** The text of a PRISM program, and of a question about it: the tokens and the grammar. *)

From Stormcert Require Export PrismSpec Phrases Parser.
Local Open Scope string_scope.

(** * Tokens

    A number is a [Fraction].  A name, a symbol, or a text with its quotes is a [Word].  [Open] is the
    parenthesis that starts an assignment. *)

Definition among (bytes : string) : byte -> bool := let all := list_byte_of_string bytes in fun b => existsb (Byte.eqb b) all.

Definition is_letter := among "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_".
Definition is_digit := among "0123456789".
Definition in_name b := is_letter b || is_digit b.
Definition ends_line b := Byte.eqb b "010" || Byte.eqb b "013".
Definition is_blank b := Byte.eqb b " " || Byte.eqb b "009" || ends_line b.

Fixpoint take_while (test : byte -> bool) (text : list byte) : list byte :=
  match text with b :: rest => if test b then b :: take_while test rest else [] | [] => [] end.

Fixpoint skip_while (test : byte -> bool) (text : list byte) : list byte :=
  match text with b :: rest => if test b then skip_while test rest else text | [] => [] end.

(** What follows a prefix, if the text has it. *)
Fixpoint after_bytes (prefix text : list byte) : option (list byte) :=
  match prefix, text with
  | [], _ => Some text
  | a :: prefix, b :: text => if Byte.eqb a b then after_bytes prefix text else None
  | _, [] => None
  end.

Definition past (prefix : string) : list byte -> option (list byte) := after_bytes (list_byte_of_string prefix).

(** The [e-3] of a number, if it has one. *)
Definition exponent (text : list byte) : Z * list byte :=
  let try (prefix : string) (sign : Z) otherwise :=
    match (let? rest := past prefix text in numeral rest) with Some (n, rest) => ((sign * Z.of_N n)%Z, rest) | None => otherwise end in
  (try "e" 1 (try "E" 1 (try "e+" 1 (try "E+" 1 (try "e-" (-1) (try "E-" (-1) (0, text)))))))%Z.

(** [12], [1.5] or [.5], and an exponent of up to four digits. *)
Definition decimal (text : list byte) : option (Q * list byte) :=
  let (whole, rest) := digits 0 text in
  let decimals := match past "." rest with Some rest => take_while is_digit rest | None => [] end in
  let? (n, rest) := match decimals with [] => numeral text | _ => Some (digits whole (tl rest)) end in
  let (e, rest) := exponent rest in
  if (Z.abs e <? 10000)%Z then Some (inject_Z (Z.of_N n) * 10 ^ (e - Z.of_N (count decimals)), rest) else None.

Definition first_token (b : byte) (rest : list byte) : token * list byte :=
  let text := b :: rest in
  let word bytes := Word (string_of_list_byte bytes) in
  let quoted c := negb (Byte.eqb c """" || ends_line c) in
  if is_letter b then (word (take_while in_name text), skip_while in_name text) else
  match decimal text with Some (q, rest) => (Fraction q, rest) | None =>
  match (let? rest := past """" text in past """" (skip_while quoted rest)) with
  | Some later => (word (b :: take_while quoted rest ++ [b])%list, later) | None =>
  if (let? rest := past "(" text in past "'" (skip_while (fun c => in_name c || is_blank c) rest)) then (Open, rest) else
  fold_right (fun symbol otherwise => match past symbol text with Some rest => (Word symbol, rest) | None => otherwise end)
    (word [b], rest) ["<=>"; "=>"; "<="; ">="; "!="; "->"; ".."]
  end end.

(** Only the length of [fuel] matters: it shows Coq that this ends. *)
Fixpoint scan_text (fuel : list byte) (in_comment : bool) (line : N) (text : list byte) : stream :=
  match text, fuel with
  | [], _ => if in_comment then Item line (Word "/*") (fun _ => Ended line) else Ended line
  | _, [] => Item line Comment (fun _ => Ended line)
  | b :: rest, _ :: fuel =>
      let next_line := if Byte.eqb b "010" then N.succ line else line in
      if in_comment then
        match past "*/" text with Some rest => scan_text fuel false line rest | None => scan_text fuel true next_line rest end
      else if is_blank b then scan_text fuel false next_line rest
      else if past "//" text then scan_text fuel false line (skip_while (fun c => negb (ends_line c)) rest)
      else if past "/*" text then scan_text fuel true line (tl rest)
      else let (t, rest) := first_token b rest in Item line t (fun _ => scan_text fuel false line rest)
  end.

Definition prism_tokens (text : list byte) : stream := scan_text text false 1 text.

(** All of the text is a phrase of [g] with the value [x].  By [derives_one], it has no other. *)
Definition spells {A} (g : grammar A) (text : list byte) (x : A) : Prop := derives g (items (prism_tokens text)) x [].

(** * Phrases *)

Definition starts_with (test : byte -> bool) (t : token) : option string :=
  match t with Word w => match list_byte_of_string w with b :: _ => provided (test b) w | [] => None end | _ => None end.

Definition a_name : grammar string := Token [Say "a name"] (starts_with is_letter).
Definition a_quote : grammar string := Token [Say "a name in quotes"] (starts_with (among """")).

Definition is_one_of (words : list string) (t : token) : bool := existsb (fun w => is_word w t) words.

(** [g], and again after each [separator]. *)
Definition separated {A} (separator : string) (g : grammar A) : grammar (A * list A) :=
  x <- g ;; xs <- While (fun _ => is_word separator) (fun _ => keyword separator ;; g) ;; Yield (x, xs).

Definition listed {A} (separator : string) (g : grammar A) : grammar (list A) :=
  all <- separated separator g ;; Yield (fst all :: snd all).

Definition up_to_word {A} (last : string) (g : grammar A) : grammar (list A) :=
  all <- While (fun _ t => negb (is_word last t)) (fun _ => g) ;; keyword last ;; Yield all.

(** * Expressions, from the strongest operators to the weakest *)

Inductive reference := Name (name : string) | Quoted (label : string).
Definition term := expr reference.

Definition functions : list (string * (term -> list term -> option term)) :=
  let one op e more := match more with [] => Some (Unary op e) | _ => None end in
  let two op e more := match more with [f] => Some (Binary op e f) | _ => None end in
  let many op e more := Some (fold_left (Binary op) more e) in
  [("floor", one Floor); ("ceil", one Ceil); ("round", one Round); ("pow", two Power); ("mod", two Modulo);
   ("min", many Least); ("max", many Greatest)].

Definition entry {A} (table : list (string * A)) (name : string) : option A :=
  option_map snd (find (fun e => String.eqb (fst e) name) table).

Definition call (inner : grammar term) (name : string) : grammar term :=
  arguments <- separated "," inner ;; keyword ")" ;;
  match (let? f := entry functions name in f (fst arguments) (snd arguments)) with
  | Some e => Yield e
  | None => Refuse [Say "the function"; Say name; Say "is not covered"]
  end.

Definition primary (inner : grammar term) : grammar term :=
  Peek (fun t =>
    if is_word "(" t then keyword "(" ;; e <- inner ;; keyword ")" ;; Yield e
    else if starts_with (among """") t then label <- a_quote ;; Yield (Atom (Quoted label))
    else if starts_with is_letter t then
      name <- a_name ;;
      called <- optional "(" (if name =? "func" then name <- a_name ;; keyword "," ;; call inner name else call inner name) ;;
      Yield match called with
            | Some e => e
            | None => if name =? "true" then Literal (Truth true)
                      else if name =? "false" then Literal (Truth false) else Atom (Name name)
            end
    else Token [Say "an expression"] (fun t => match t with Fraction q => Some (Literal (Number q)) | _ => None end)).

Definition prefixed (symbol : string) (op : unary) (operand : grammar term) : grammar term :=
  signs <- While (fun _ => is_word symbol) (fun _ => keyword symbol) ;; e <- operand ;;
  Yield (fold_left (fun e _ => Unary op e) signs e).

(** Operators of one strength, which group to the left. *)
Definition infixed (operators : list (string * (term -> term -> term))) (operand : grammar term) : grammar term :=
  let next := one_of "an operator" (map (fun '(symbol, op) => (symbol, f <- operand ;; Yield (fun e => op e f))) operators) in
  e <- operand ;; rest <- While (fun _ => is_one_of (map fst operators)) (fun _ => next) ;;
  Yield (fold_left (fun e extend => extend e) rest e).

(** Tools group [a ^ b ^ c] differently, so it is no expression. *)
Definition powers (operand : grammar term) : grammar term :=
  e <- operand ;; f <- optional "^" operand ;; Yield match f with Some f => Binary Power e f | None => e end.

Fixpoint implication (e : term) (rest : list term) : term :=
  match rest with [] => e | f :: rest => Or (Unary Not e) (implication f rest) end.

Fixpoint nested (depth : nat) : grammar term :=
  match depth with
  | O => Refuse [Say "an expression is nested too deeply"]
  | S depth =>
      let inner := Peek (fun _ => nested depth) in
      let g := powers (prefixed "-" Negative (primary inner)) in
      let g := infixed [("*", Binary Times); ("/", Binary Over)] g in
      let g := infixed [("+", Binary Plus); ("-", Binary Minus)] g in
      let g := infixed [("<", Binary Less); ("<=", Binary AtMost);
                        (">", fun e f => Binary Less f e); (">=", fun e f => Binary AtMost f e)] g in
      let g := infixed [("=", Binary Equal); ("!=", fun e f => Unary Not (Binary Equal e f))] g in
      let g := infixed [("&", And)] (prefixed "!" Not g) in
      let g := infixed [("|", Or)] g in
      let g := infixed [("<=>", Binary Equal)] g in
      chain <- separated "=>" g ;; let c := implication (fst chain) (snd chain) in
      cases <- optional "?" (e <- inner ;; keyword ":" ;; f <- inner ;; Yield (Conditional c e f)) ;;
      Yield match cases with Some e => e | None => c end
  end.

Definition expression : grammar term := nested 2000.
Definition closed_expression : grammar term := e <- expression ;; keyword ";" ;; Yield e.

(** * Programs *)

(** A Boolean variable has no [range]. *)
Record variable_text := { declared_name : string; range : option (term * term); starts_as : option term }.
Record module_text := { own_variables : list variable_text; own_commands : list (command string term) }.

Inductive constant_type := IntegerType | RealType | BooleanType.

Inductive declaration :=
| DeclareType (type : program_type)
| DeclareConstant (name : string) (type : constant_type) (body : option term)
| DeclareFormula (name : string) (body : term)
| DeclareLabel (name : string) (body : term)
| DeclareGlobal (x : variable_text)
| DeclareModule (name : string) (body : module_text)
| DeclareRenamed (name base : string) (renaming : list (string * string))
| DeclareRewards (name : option string) (items : list (reward_item term))
| DeclareInitial (condition : term).

Definition variable_declaration : grammar variable_text :=
  name <- a_name ;; keyword ":" ;;
  ends <- one_of "a range or 'bool'"
    [("bool", Yield None); ("[", low <- expression ;; keyword ".." ;; high <- expression ;; keyword "]" ;; Yield (Some (low, high)))] ;;
  start <- optional "init" expression ;; keyword ";" ;; Yield (Build_variable_text name ends start).

(** What follows an opening bracket. *)
Definition action_name : grammar string :=
  a <- Peek (fun t => if is_word "]" t then Yield "" else a_name) ;; keyword "]" ;; Yield a.

Definition an_update : grammar (update string term) :=
  let assignment := opening ;; x <- a_name ;; keyword "'" ;; keyword "=" ;; e <- expression ;; keyword ")" ;; Yield (x, e) in
  p <- Peek (fun t => if is_opening t || is_word "true" t then Yield (Literal (Number 1))
                      else p <- expression ;; keyword ":" ;; Yield p) ;;
  all <- Peek (fun t => if is_word "true" t then keyword "true" ;; Yield [] else listed "&" assignment) ;;
  Yield {| likelihood := p; assignments := all |}.

Definition a_command : grammar (command string term) :=
  keyword "[" ;; a <- action_name ;; g <- expression ;; keyword "->" ;; all <- listed "+" an_update ;; keyword ";" ;;
  Yield {| action := a; guard := g; updates := all |}.

Definition a_module : grammar declaration :=
  name <- a_name ;;
  Peek (fun t =>
    if is_word "=" t then
      keyword "=" ;; base <- a_name ;; keyword "[" ;;
      renaming <- listed "," (old <- a_name ;; keyword "=" ;; new <- a_name ;; Yield (old, new)) ;;
      keyword "]" ;; keyword "endmodule" ;; Yield (DeclareRenamed name base renaming)
    else
      xs <- While (fun _ t => negb (is_one_of ["["; "endmodule"] t)) (fun _ => variable_declaration) ;;
      commands <- up_to_word "endmodule" a_command ;; Yield (DeclareModule name (Build_module_text xs commands))).

Definition a_reward_structure : grammar declaration :=
  name <- Peek (fun t => if starts_with (among """") t then name <- a_quote ;; Yield (Some name) else Yield None) ;;
  all <- up_to_word "endrewards" (a <- optional "[" action_name ;; c <- expression ;; keyword ":" ;; e <- closed_expression ;;
                                  Yield {| on_action := a; earned_if := c; amount := e |}) ;;
  Yield (DeclareRewards name all).

Definition a_constant (type : constant_type) : grammar declaration :=
  name <- a_name ;; body <- optional "=" expression ;; keyword ";" ;; Yield (DeclareConstant name type body).

Definition definitions : list (string * grammar declaration) :=
  let reals := [("rate", a_constant RealType); ("prob", a_constant RealType)] in
  let typed := ([("int", a_constant IntegerType); ("double", a_constant RealType); ("bool", a_constant BooleanType)] ++ reals)%list in
  ("const", Peek (fun t => if is_one_of (map fst typed) t then one_of "a type" typed else a_constant IntegerType)) ::
  ("formula", name <- a_name ;; keyword "=" ;; e <- closed_expression ;; Yield (DeclareFormula name e)) ::
  ("label", name <- a_quote ;; keyword "=" ;; e <- closed_expression ;; Yield (DeclareLabel name e)) :: reals.

Definition program_text : grammar (list declaration) :=
  let type t := Yield (DeclareType t) in
  While (fun _ t => match t with EndOfFile => false | _ => true end) (fun _ =>
    one_of "a declaration of a DTMC, MDP or CTMC"
      ([("dtmc", type DTMC); ("probabilistic", type DTMC); ("mdp", type MDP); ("nondeterministic", type MDP);
        ("ctmc", type CTMC); ("stochastic", type CTMC);
        ("global", x <- variable_declaration ;; Yield (DeclareGlobal x));
        ("module", a_module); ("rewards", a_reward_structure);
        ("init", e <- expression ;; keyword "endinit" ;; Yield (DeclareInitial e))] ++ definitions)%list).

(** * Questions *)

(** A structure of the program, by name or by position from 1, and which of its items count;
    or else 1 for each step, or unit of time, in the states that satisfy a condition. *)
Inductive reward_text := Structure (which : string + Q) (in_states on_steps : bool) | TimeIn (states : term).

Record question_text := {
  given_constants : list (string * term);
  target_text : option term;
  allowed_text : option term;
  asked_reward : option reward_text;
  shown_texts : list term
}.

Definition a_reward : grammar reward_text :=
  let word w := found <- optional w (Yield tt) ;; Yield (if found then true else false) in
  let which t := match t with Fraction q => Some (inr q) | _ => option_map inl (starts_with (among """") t) end in
  one_of "'structure' or 'time'"
    [("structure", w <- Token [Say "a name in quotes or a number"] which ;; in_states <- word "states" ;; on_steps <- word "steps" ;;
                   keyword ";" ;; Yield (Structure w in_states on_steps));
     ("time", e <- closed_expression ;; Yield (TimeIn e))].

Definition question_file : grammar question_text :=
  let all_of {A} w (g : grammar A) := While (fun _ => is_word w) (fun _ => keyword w ;; g) in
  given <- all_of "given" (name <- a_name ;; keyword "=" ;; e <- closed_expression ;; Yield (name, e)) ;;
  target <- optional "target" closed_expression ;; allowed <- optional "allowed" closed_expression ;;
  earned <- optional "reward" a_reward ;; shown <- all_of "show" closed_expression ;;
  Yield (Build_question_text given target allowed earned shown).
