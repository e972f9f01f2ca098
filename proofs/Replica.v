(** The executable replica that the Rust is compared with. It keeps an index and skips work where
    a safety theorem allows, and is proved to answer exactly as Spec.v does. *)
From Coq Require FMapPositive.
From Coterie Require Export Validity.
Module Table := FMapPositive.PositiveMap.

(** An event as it travels: with its direct parents in place of its whole past. *)
Record header := Header
  { h_id : ident; h_parents : list ident; h_author : device; h_presents : option ident;
    h_op : invocation }.

Definition event_of (h : header) (parents : list event) :=
  Event (h_id h) (past_of parents) (h_author h) (h_presents h) (h_op h).

Record index := Index
  { by_id : Table.t event; by_target : Table.t (list event); all_withdrawals : list event }.

Definition index_view (x : index) :=
  View (fun i => Table.find i (by_id x))
       (fun i => match Table.find i (by_target x) with Some l => l | None => [] end)
       (all_withdrawals x).

Definition insert (e : event) (x : index) :=
  Index (Table.add (id e) e (by_id x))
    match op e with
    | Revoke i => Table.add i (e :: revocations (index_view x) i) (by_target x)
    | _ => by_target x
    end
    (if is_withdrawal e then e :: all_withdrawals x else all_withdrawals x).

Definition index_of := fold_right insert (Index (Table.empty _) (Table.empty _) []).

Lemma index_of_shows G : sane G -> shows (index_view (index_of G)) G.
Proof.
  induction G as [|n G IH]; intros H.
  { split; [|split]; intros; cbn; rewrite ?Table.gempty; cbn; easy. }
  destruct IH as (L & R & W); [apply (sane_incl _ _ H), incl_tl, incl_refl|]. cbn in L, R, W.
  split; [|split]; [intros i e..|intros e]; cbn.
  - destruct (Pos.eq_dec i (id n)) as [->|].
    + rewrite Table.gss. split; [intros [= <-]; auto|]. intros [? ?]. f_equal. apply H; cbn; auto.
    + rewrite Table.gso, L by easy. intuition congruence.
  - destruct (op n) as [| |j| | | | | | |] eqn:O; try (rewrite R; intuition congruence).
    destruct (Pos.eq_dec i j) as [->|]; [rewrite Table.gss; cbn|rewrite Table.gso by easy];
      rewrite R; intuition congruence.
  - destruct (is_withdrawal n) eqn:?; cbn; rewrite W; intuition congruence.
Qed.

Definition before (v : view) (e : event) :=
  View (fun i => if Ids.mem i (past e) then lookup v i else None)
       (fun i => filter (fun r => precedesb r e) (revocations v i))
       (filter (fun w => precedesb w e) (withdrawals v)).

Lemma before_shows v G e : shows v G -> shows (before v e) (pre G e).
Proof.
  intros (L & R & W).
  split; [|split]; [intros i x..|intros x]; cbn; rewrite in_pre; unfold precedes, Ids.In.
  - destruct (Ids.mem i _) eqn:?; rewrite ?L; intuition congruence.
  - rewrite filter_In, R. unfold precedesb. tauto.
  - rewrite filter_In, W. unfold precedesb. tauto.
Qed.

Fixpoint lookup_all (v : view) (ids : list ident) : option (list event) :=
  match ids with
  | [] => Some []
  | i :: ids =>
      match lookup v i, lookup_all v ids with Some p, Some ps => Some (p :: ps) | _, _ => None end
  end.

Lemma lookup_all_spec v G ids :
  shows v G ->
  match lookup_all v ids with
  | Some ps => incl ps G /\ map id ps = ids
  | None => exists i, In i ids /\ forall x, In x G -> id x <> i
  end.
Proof.
  intros [L _]. induction ids as [|i ids IH]; cbn; [easy|]. destruct (lookup v i) eqn:F.
  - apply L in F as [? <-]. destruct (lookup_all v ids).
    + destruct IH as [? <-]. auto using incl_cons.
    + destruct IH as (j & ? & ?). eauto.
  - exists i. split; [auto|]. intros x ? ?. now rewrite (proj2 (L i x)) in F.
Qed.

Record replica := Replica { stored : chronicle; indexed : index; in_effect : list event }.

Inductive outcome := Stored (r : replica) | Known | Waiting | Refused | Undecodable.

Definition revoked_ids (l : list event) :=
  fold_left (fun s r => match op r with Revoke i => Ids.add i s | _ => s end) l Ids.empty.

Lemma in_revoked_ids i l : Ids.In i (revoked_ids l) <-> exists r, In r l /\ op r = Revoke i.
Proof.
  unfold revoked_ids. rewrite <- fold_left_rev_right. setoid_rewrite in_rev.
  induction (rev l) as [|r l' IH]; cbn [fold_right In].
  - split; [now intros ?%Ids.empty_spec|now intros (? & ? & _)].
  - destruct (op r) eqn:O; rewrite ?Ids.add_spec, IH; split;
      try (intros (x & [<-|] & ?); eauto; try left; congruence); try (intros (x & ? & ?); eauto).
    intros [->|(x & ? & ?)]; eauto.
Qed.

Definition caps_of (r : replica) :=
  let revoked := revoked_ids (in_effect r) in
  let withdrawn := filter is_withdrawal (in_effect r) in
  let v := index_view (indexed r) in
  filter (fun g =>
    match op g with
    | Grant _ => negb (Ids.mem (id g) revoked || existsb (withdrawsb v g) withdrawn)
    | _ => false
    end) (in_effect r).

Definition members_among (grants : list event) :=
  flat_map (fun g => match op g with Grant (Terms (Device d) CanRead _ _) => [d] | _ => [] end)
    grants.

Definition names_of (r : replica) :=
  let assigns := filter (fun e => match op e with Assign => true | _ => false end) (in_effect r) in
  filter (fun a => negb (existsb (precedesb a) assigns)) assigns.

Section Replica.
Context {the_group : group}.

Definition replica_of (G : chronicle) :=
  let x := index_of G in Replica G x (filter (verdict_in (index_view x)) G).

Definition store (r : replica) (n : event) :=
  let G := n :: stored r in
  let x := insert n (indexed r) in
  let v := index_view x in
  Replica G x
    (if verdict_in v n
     then if revokes_or_withdrawsb n then filter (verdict_in v) G else n :: in_effect r
     else in_effect r).

Definition receive (r : replica) (h : header) : outcome :=
  let v := index_view (indexed r) in
  match lookup v (h_id h), lookup_all v (h_parents h) with
  | Some _, _ => Known
  | None, None => Waiting
  | None, Some parents =>
      let n := event_of h parents in
      if negb (in_rangeb n) then Undecodable
      else if verdict_in (before v n) n then Stored (store r n) else Refused
  end.

(** A run is stored whole or not at all: the caller keeps [r] unless the answer is [Stored]. *)
Fixpoint receive_run (r : replica) (run : list header) : outcome :=
  match run with
  | [] => Known
  | h :: rest =>
      match receive r h with
      | Stored r' => match receive_run r' rest with Known => Stored r' | other => other end
      | Known => receive_run r rest
      | other => other
      end
  end.

Definition faithful (r : replica) :=
  valid (stored r) /\ indexed r = index_of (stored r)
  /\ forall e, In e (in_effect r) <-> effective (stored r) e.

Lemma replica_of_faithful G : valid G -> faithful (replica_of G).
Proof.
  intros H. do 2 (split; [easy|]). intros e. apply valid_sane in H. cbn.
  now rewrite filter_In, (verdict_in_spec _ G) by auto using index_of_shows.
Qed.

Lemma store_faithful r n : faithful r -> extends (stored r) n -> faithful (store r n).
Proof.
  intros (_ & X & Eff) E. destruct (extends_prefix _ n E) as (H & _). unfold store. rewrite X.
  change (insert n (index_of (stored r))) with (index_of (n :: stored r)).
  split; [apply E|]. split; [easy|]. intros e. cbn [stored in_effect].
  pose proof (fun e => verdict_in_spec _ _ e H (index_of_shows _ H)) as V.
  pose proof (authorization_safety_discursive _ n e E) as Safe. pose proof (V n) as Vn.
  unfold effective in *. destruct (verdict_in _ n); [destruct (revokes_or_withdrawsb n) eqn:R|].
  - now rewrite filter_In, V.
  - rewrite <- not_true_iff_false, revokes_or_withdrawsb_spec in R.
    cbn [In]. rewrite Eff. intuition congruence.
  - assert (~ authorizes (n :: stored r) n) by now rewrite <- Vn.
    cbn [In]. rewrite Eff. intuition congruence.
Qed.

(** Each answer means what it says. In particular a new event whose parents are stored is stored
    exactly when its precursors authorize it. *)
Theorem receive_follows_the_rules r h :
  faithful r ->
  let G := stored r in
  let is_h n := exists ps, incl ps G /\ map id ps = h_parents h /\ n = event_of h ps in
  match receive r h with
  | Known => exists x, In x G /\ id x = h_id h
  | Waiting => exists i, In i (h_parents h) /\ forall x, In x G -> id x <> i
  | Undecodable => exists t, h_op h = Grant t /\ (255 < rank t \/ 255 < depth t)
  | Refused => exists n, is_h n /\ extends G n /\ ~ precursive G n
  | Stored r' => exists n, is_h n /\ precursive G n /\ stored r' = n :: G /\ faithful r'
  end.
Proof.
  intros F G is_h. pose proof F as (Va & X & _). pose proof (valid_sane _ Va) as H.
  pose proof (index_of_shows _ H) as Sh. rewrite <- X in Sh. unfold receive.
  destruct (lookup _ (h_id h)) as [x|] eqn:New; [exists x; now apply Sh|].
  pose proof (lookup_all_spec _ _ (h_parents h) Sh) as Ps.
  destruct (lookup_all _ _) as [ps|]; [|easy]. destruct Ps as [Sub Names].
  set (n := event_of h ps). assert (is_h n) by now exists ps.
  destruct (in_rangeb n) eqn:R; [apply in_rangeb_spec in R|]; cbn [negb].
  2: { rewrite <- not_true_iff_false, in_rangeb_spec in R. unfold in_range, rank_of, terms_of in R.
       cbn in R. destruct (h_op h) as [|t| | | | | | | |]; try now destruct R.
       exists t. split; [easy|lia]. }
  assert (E : extends G n).
  { apply (extends_from_parents G n ps); auto. intros x ? ?.
    now rewrite (proj2 (proj1 Sh (h_id h) x)) in New. }
  pose proof (verdict_in_spec _ _ n (sane_incl _ _ H (pre_incl G n)) (before_shows _ _ n Sh)) as V.
  destruct (verdict_in _ n); exists n; unfold precursive; rewrite <- V; [|easy].
  auto using store_faithful.
Qed.

Theorem receive_run_stays_faithful run :
  forall r r', faithful r -> receive_run r run = Stored r' -> faithful r'.
Proof.
  induction run as [|h rest IH]; intros r r' F; [easy|]. cbn [receive_run].
  pose proof (receive_follows_the_rules r h F) as R. cbv zeta in R.
  destruct (receive r h) as [r1| | | |]; try easy; [|now apply IH].
  destruct R as (_ & _ & _ & _ & F1).
  destruct (receive_run r1 rest) eqn:E; intros [= <-]; eauto.
Qed.

Theorem queries_follow_the_rules r :
  faithful r ->
  (forall g, In g (caps_of r) <-> caps (stored r) g)
  /\ (forall d, In d (members_among (caps_of r)) <-> members (stored r) d)
  /\ forall a, In a (names_of r) <-> names (stored r) a.
Proof.
  intros (Sh%valid_sane%index_of_shows & X & Eff). rewrite <- X in Sh.
  assert (Aimed : forall g,
    Ids.mem (id g) (revoked_ids (in_effect r))
    || existsb (withdrawsb (index_view (indexed r)) g) (filter is_withdrawal (in_effect r)) = true
    <-> exists x, In x (in_effect r) /\ aimed_at (stored r) x g).
  { intros g. rewrite orb_true_iff, existsb_exists, (in_revoked_ids (id g) _ : _ = true <-> _).
    setoid_rewrite filter_In. setoid_rewrite (withdrawsb_spec _ _ g _ Sh). unfold aimed_at. split.
    - intros [(x & ? & ?)|(x & [] & ?)]; eauto.
    - intros (x & ? & [|]); eauto 7 using withdraws_is_withdrawal. }
  assert (Caps : forall g, In g (caps_of r) <-> caps (stored r) g).
  { intros g. unfold caps_of, caps. setoid_rewrite <- Eff. rewrite filter_In, <- Aimed.
    apply and_iff_compat_l. destruct (op g); try (split; [easy|now intros [[] _]]).
    rewrite negb_true_iff, not_true_iff_false. intuition eauto. }
  split; [easy|]. split.
  - intros d. unfold members_among, members. rewrite in_flat_map. setoid_rewrite Caps. split.
    + intros (g & C & I). exists g. destruct (op g) as [|[[|] []]| | | | | | | |]; try easy.
      destruct I as [<-|[]]. eauto.
    + intros (g & k & p & C & O). exists g. rewrite O. cbn. auto.
  - assert (A : forall e, match op e with Assign => true | _ => false end = true <-> op e = Assign)
      by (intros e; now destruct (op e)).
    intros a. unfold names_of, names. rewrite filter_In, negb_true_iff, <- not_true_iff_false.
    rewrite existsb_exists. setoid_rewrite filter_In. setoid_rewrite A. setoid_rewrite Eff.
    now repeat setoid_rewrite and_assoc.
Qed.

End Replica.

(** Links headers, given parents first, into a chronicle with the newest event at its head. *)
Definition link (headers : list header) : chronicle :=
  fold_left (fun G h =>
    event_of h (filter (fun p => existsb (Pos.eqb (id p)) (h_parents h)) G) :: G) headers [].

(** Starts a replica from a setup, whose last header is the creation. *)
Definition found (headers : list header) : option (group * replica) :=
  match link headers with
  | (c :: _) as G =>
      let g := {| creation := c |} in if validb G then Some (g, replica_of G) else None
  | [] => None
  end.

Theorem found_is_faithful headers g r : found headers = Some (g, r) -> @faithful g r.
Proof.
  unfold found. destruct (link headers) as [|c G]; [easy|]. cbv zeta.
  destruct (validb _) eqn:V; [|easy]. intros [= <- <-].
  apply replica_of_faithful, validb_spec; [now left|easy].
Qed.
