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

Definition is_revocation (e : event) := match op e with Revoke _ => true | _ => false end.

Section Validity.
Context {the_group : group}.

Lemma extends_from_parents G n parents :
  valid G -> incl parents G -> past n = past_of parents -> rank_of n <= 255 ->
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
  - intros e t [<-|]; [|now apply H]. unfold rank_of in Rank. intros O. now rewrite O in Rank.
  - right. apply H.
  - intros e i [<-|]; [|now apply H]. intros (x & I & ?)%(setup_in G); [|easy].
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
    && negb (precedesb e e) && (rank_of e <=? 255) && negb (setupb e && is_revocation e)) G.

Lemma validb_spec G : In creation G -> validb G = true -> valid G.
Proof.
  unfold validb. rewrite andb_true_iff, forallb_forall. intros C [D All].
  repeat setoid_rewrite andb_true_iff in All. split; [now apply distinctb_spec| | | |easy|].
  - intros e i (((F & _) & _) & _)%All P. rewrite forallb_forall in F.
    apply Ids.elements_spec1, SetoidList.InA_alt in P as (? & <- & P).
    apply F, existsb_exists in P as (p & ? & [?%Pos.eqb_eq ?%Ids.subset_spec]%andb_true_iff). eauto.
  - intros e (((_ & F) & _) & _)%All P. unfold precedesb in F. now rewrite P in F.
  - intros e t ((_ & F%N.leb_le) & _)%All O. unfold rank_of in F. now rewrite O in F.
  - intros e i (_ & F)%All S%setupb_spec O. unfold is_revocation in F. now rewrite S, O in F.
Qed.

End Validity.
