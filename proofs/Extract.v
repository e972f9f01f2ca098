(** Numbers and sets stay as Coq defines them. Only booleans, lists and the like become OCaml's. *)
From Coq Require Import Extraction ExtrOcamlBasic.
From Coterie Require Import Replica.

(* The standard library's maps compare keys with a function that it marks opaque. *)
Set Warnings "-extraction-opaque-accessed".
Extraction "model.ml" found receive_run caps_of members_among names_of.
