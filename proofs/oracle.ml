(* Answers for the extracted model, over standard input and output. It decides nothing itself.
   The other end is crates/coterie-core/src/model/oracle.rs.

   Every number is one byte, and a list is its length and then its items.
     request  = run (the setup), then a run for each delivery, then an empty run
     run      = list of: id, list of parents, author, grant presented or 0, invocation
     response = answers after setup, then for each delivery an outcome and, if stored, answers
     answers  = lists of the stored events, effective events, caps, members and names *)
open Model

let rec positive_of_int n =
  if n = 1 then XH
  else if n land 1 = 0 then XO (positive_of_int (n / 2))
  else XI (positive_of_int (n / 2))

let rec int_of_positive = function
  | XH -> 1
  | XO p -> 2 * int_of_positive p
  | XI p -> (2 * int_of_positive p) + 1

let positives = Array.init 255 (fun i -> positive_of_int (i + 1))
let byte () = input_byte stdin
let optional () = match byte () with 0 -> None | n -> Some positives.(n - 1)
let positive () = Option.get (optional ())
let list item = Stdlib.List.init (byte ()) (fun _ -> item ())

let terms () =
  let holder = match optional () with None -> Anyone | Some d -> Device d in
  let cap = [| CanRead; CanWrite; CanAssign; CanGrant; CanRevoke; CanJoin |].(byte ()) in
  let rank = match optional () with None -> N0 | Some p -> Npos p in
  { holder; cap; rank }

let invocation () =
  match byte () with
  | 0 -> Grant (terms ())
  | 1 -> Revoke (positive ())
  | n -> [| Create; Assign; Personal; Write; Invite; Changeover |].(n - 2)

let header () =
  let h_id = positive () in
  let h_parents = list positive in
  let h_author = positive () in
  let h_presents = optional () in
  { h_id; h_parents; h_author; h_presents; h_op = invocation () }

let response = Buffer.create 4096
let put = Buffer.add_uint8 response

let put_list number items =
  put (Stdlib.List.length items);
  Stdlib.List.iter (fun item -> put (int_of_positive (number item))) items

let put_answers replica =
  let events = put_list (fun event -> event.id) and caps = caps_of replica in
  events replica.stored;
  events replica.in_effect;
  events caps;
  put_list Fun.id (members_among caps);
  events (names_of replica)

let rec deliver group replica =
  match list header with
  | [] -> ()
  | run ->
      deliver group
        (match receive_run group replica run with
        | Stored next -> put 0; put_answers next; next
        | Known -> put 1; replica
        | Waiting -> put 2; replica
        | Refused -> put 3; replica
        | Undecodable -> failwith "a rank over 255")

(* An exhaustive search repeats one setup, and checking it costs more than the rest. *)
let found_cached =
  let last = ref ([], None) in
  fun setup ->
    if Stdlib.fst !last <> setup then last := (setup, found setup);
    Stdlib.snd !last

let rec serve () =
  match list header with
  | exception End_of_file -> ()
  | setup ->
      let group, replica = Option.get (found_cached setup) in
      put_answers replica;
      deliver group replica;
      Buffer.output_buffer stdout response;
      Buffer.clear response;
      serve ()

let () = serve ()
