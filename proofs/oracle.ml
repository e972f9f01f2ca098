(* Answers for the extracted model, over standard input and output. It decides nothing itself.
   It speaks to crates/coterie-core/src/model/oracle.rs and to scenarios.mjs.

   Every number is one byte, and a list is its length and then its items.
     request  = run (the setup), then a run for each delivery, then an empty run
     run      = list of: id, list of parents, author, grant presented or 0, invocation
     response = answers after setup, then for each delivery an outcome and, if stored, answers
     outcome  = 0 stored | 1 known | 2 waiting | 3 refused
     answers  = lists of the stored events, effective events, caps, members and names

   Ids and keys count from 1. Devices and persons share one numbering, since a person is a key.
     invocation = 0 terms (a grant that names no person) | 1 target (a revocation, leave or cut)
                | 2 create | 3 assign | 4 personal | 5 write | 6 invite | 7 changeover
                | 8 comment | 9 terms, person, depth (a grant or a share)
                | 10 party, capability (a withdrawal)
     terms      = party (the holder), capability, rank
     party      = a key, or 0 for anyone
     capability = 0 read | 1 write | 2 assign | 3 grant | 4 revoke | 5 join | 6 comment

   The model is of rules version 2. A history without invocations 8 to 10 and capability 6 is a
   version 1 history, and is proved to get version 1's answers. *)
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

let number () = match optional () with None -> N0 | Some p -> Npos p
let party () = match optional () with None -> Anyone | Some d -> Device d

let capability () =
  [| CanRead; CanWrite; CanAssign; CanGrant; CanRevoke; CanJoin; CanComment |].(byte ())

let terms () =
  let holder = party () in
  let cap = capability () in
  { holder; cap; rank = number (); place = None }

let invocation () =
  match byte () with
  | 0 -> Grant (terms ())
  | 1 -> Revoke (positive ())
  | 9 ->
      let terms = terms () in
      let person = positive () in
      Grant { terms with place = Some (person, number ()) }
  | 10 ->
      let subject = party () in
      Withdraw (subject, capability ())
  | n -> [| Create; Assign; Personal; Write; Invite; Changeover; Comment |].(n - 2)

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
        | Undecodable -> failwith "a rank or depth over 255")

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
