(** Building valid chronicles: from direct parents, as the wire format does, and by a check. *)
From Coterie Require Export Safety.

Definition past_of (parents : list event) :=
  fold_right (fun p rest => Ids.add (id p) (Ids.union (past p) rest)) Ids.empty parents.

Lemma in_past_of i parents :
  Ids.In i (past_of parents) <-> exists p, In p parents /\ (id p = i \/ Ids.In i (past p)).
Proof.
  induction parents as [|q l IH]; cbn [past_of fold_right In].
  - split; [now intros ?%Ids.empty_spec|now intros (? & ? & _)].
  - rewrite Ids.add_spec, Ids.union_spec. fold (past_of l). rewrite IH. split.
    + intros [|[|(p & ? & ?)]]; eauto.
    + intros (p & [<-|] & ?); intuition eauto.
Qed.

Definition revokes_or_withdrawsb (e : event) :=
  match op e with Revoke _ | Withdraw _ _ => true | _ => false end.

Lemma revokes_or_withdrawsb_spec e : revokes_or_withdrawsb e = true <-> revokes_or_withdraws e.
Proof. unfold revokes_or_withdrawsb, revokes_or_withdraws. now destruct (op e). Qed.

Definition in_rangeb (e : event) := (rank_of e <=? 255) && (depth (terms_of e) <=? 255).

Lemma in_rangeb_spec e : in_rangeb e = true <-> in_range e.
Proof. unfold in_rangeb. now rewrite andb_true_iff, !N.leb_le. Qed.

Section Validity.
Context {the_group : group}.

Lemma extends_from_parents G n parents :
  valid G -> incl parents G -> past n = past_of parents -> in_range n ->
  (forall x, In x G -> id x <> id n) -> extends G n.
Proof.
  intros H Sub Past Rank Fresh.
  assert (Closed : forall i, Ids.In i (past n) ->
    exists p, In p G /\ id p = i /\ Ids.Subset (past p) (past n)).
  { rewrite Past. intros i (p & Ip & [|Pi])%in_past_of.
    - exists p. repeat split; auto. intros j ?. apply in_past_of. eauto.
    - destruct (downward_closed G H p i (Sub p Ip) Pi) as (q & ? & ? & ?).
      exists q. repeat split; auto. intros j ?. apply in_past_of. eauto. }
  split; [easy|]. split; [split|now intros ?%Fresh].
  - intros a b [<-|Ia] [<-|Ib] E; [easy|now destruct (Fresh b)|now destruct (Fresh a)|now apply H].
  - intros e i [<-|I] P; [destruct (Closed i P) as (p & ? & ?)|
      destruct (downward_closed G H e i I P) as (p & ? & ?)]; exists p; cbn; auto.
  - intros e [<-|]; [|now apply H]. intros (p & I & E & _)%Closed. now apply Fresh in I.
  - intros e t [<-|]; [|now apply H]. now intros <-%terms_of_grant.
  - right. apply H.
  - intros e [<-|]; [|now apply H]. intros (x & I & ?)%(setup_in G); [|easy].
    now apply Fresh in I.
Qed.

Fixpoint distinctb (G : chronicle) :=
  match G with
  | [] => true
  | e :: G => forallb (fun x => negb (Pos.eqb (id x) (id e))) G && distinctb G
  end.

Lemma distinctb_spec G : distinctb G = true -> forall a b, In a G -> In b G -> id a = id b -> a = b.
Proof.
  induction G as [|e G IH]; [easy|]. cbn. rewrite andb_true_iff, forallb_forall.
  setoid_rewrite negb_true_iff. setoid_rewrite Pos.eqb_neq.
  intros [F D] a b [<-|] [<-|] E; auto; [now destruct (F b)|now destruct (F a)].
Qed.

Definition validb (G : chronicle) :=
  distinctb G && forallb (fun e =>
    forallb (fun i => existsb (fun p => Pos.eqb (id p) i && Ids.subset (past p) (past e)) G)
      (Ids.elements (past e))
    && negb (precedesb e e) && in_rangeb e && negb (setupb e && revokes_or_withdrawsb e)) G.

Lemma validb_spec G : In creation G -> validb G = true -> valid G.
Proof.
  unfold validb. rewrite andb_true_iff, forallb_forall. intros C [D All].
  repeat setoid_rewrite andb_true_iff in All. split; [now apply distinctb_spec| | | |easy|].
  - intros e i (((F & _) & _) & _)%All P. rewrite forallb_forall in F.
    apply Ids.elements_spec1, SetoidList.InA_alt in P as (? & <- & P).
    apply F, existsb_exists in P as (p & ? & [?%Pos.eqb_eq ?%Ids.subset_spec]%andb_true_iff). eauto.
  - intros e (((_ & F) & _) & _)%All P. unfold precedesb in F. now rewrite P in F.
  - now intros e t ((_ & F%andb_true_iff%in_rangeb_spec) & _)%All <-%terms_of_grant.
  - intros e (_ & F)%All S%setupb_spec O%revokes_or_withdrawsb_spec. now rewrite S, O in F.
Qed.

End Validity.
