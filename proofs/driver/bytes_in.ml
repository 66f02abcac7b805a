(* A file's bytes, as the verified checker takes them. *)

let chunk_size = 65536

(* A block becomes a list, so it is kept short enough to die in the minor heap. *)
let block_size = 256

let read_chunks channel =
  let buffer = Bytes.create chunk_size in
  let rec collect chunks =
    match input channel buffer 0 chunk_size with
    | 0 -> List.rev chunks
    | length -> collect (Bytes.sub_string buffer 0 length :: chunks)
  in
  collect []

let rec blocks chunks start =
  match chunks with
  | [] -> Verified.NoBlock
  | chunk :: later when start = String.length chunk -> blocks later 0
  | chunk :: _ ->
      let stop = Int.min (start + block_size) (String.length chunk) in
      let bytes = ref [] in
      for i = stop - 1 downto start do bytes := chunk.[i] :: !bytes done;
      Verified.Block (!bytes, fun () -> blocks chunks stop)

(* The whole file is read first, so that the checker is given a pure value.  Raises [Sys_error]. *)
let read path =
  let channel = open_in_bin path in
  let chunks = read_chunks channel in
  close_in channel;
  blocks chunks 0
