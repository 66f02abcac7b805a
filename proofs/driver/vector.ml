(* Arrays that grow a block at a time, so that memory follows what a file
   holds and not the counts that it declares. *)

type 'a t = { mutable blocks : 'a array array; mutable length : int }

let block_bits = 14
let block_size = 1 lsl block_bits
let create () = { blocks = [||]; length = 0 }
let length v = v.length

let push v x =
  let block = v.length lsr block_bits and offset = v.length land (block_size - 1) in
  if block = Array.length v.blocks then
    v.blocks <- Array.append v.blocks (Array.make (block + 1) [||]);
  if offset = 0 then v.blocks.(block) <- Array.make block_size x
  else v.blocks.(block).(offset) <- x;
  v.length <- v.length + 1

let get v i =
  if i >= v.length then invalid_arg "Vector.get";
  v.blocks.(i lsr block_bits).(i land (block_size - 1))

(* The vector as the checker sees it: a total function of the state. *)
let to_function v ~outside s = if Z.lt s (Z.of_int v.length) then get v (Z.to_int s) else outside
