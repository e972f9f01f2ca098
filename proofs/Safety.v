(** The paper's three invariants, and seniority. [extends G n] says that [G] and [n :: G] are
    both valid and that [n] is new. *)
From Coterie Require Export Convergence.

Section Safety.
Context {the_group : group}.

Theorem authorization_safety_precursive G n e :
  extends G n -> In e G -> (precursive G e <-> precursive (n :: G) e).
Proof. intros (_ & [I C] & _)%extends_prefix Ie. apply precursive_prefix; auto. Qed.

Theorem authorization_safety_discursive G n e :
  extends G n -> In e G -> ~ revokes_or_withdraws n \/ ~ authorizes (n :: G) n ->
  (authorizes G e <-> authorizes (n :: G) e).
Proof.
  intros (H & P & _)%extends_prefix Ie N. apply stable_without_revocations; auto; [now apply P|].
  intros r [<-|] O A; tauto.
Qed.

Lemma unauthorized_changes_nothing G n :
  extends G n -> ~ authorizes (n :: G) n -> same_answers G (n :: G).
Proof.
  intros E N. apply answers_follow_effective.
  - intros e. pose proof (authorization_safety_discursive G n e E). unfold effective. cbn.
    intuition congruence.
  - intros r g [I _]. destruct (extends_prefix G n E) as (_ & [] & _). apply aimed_prefix; auto.
Qed.

(** If any answer changes, the new event was authorized, both before and after it was added. *)
Theorem query_safety G n :
  extends G n -> ~ same_answers G (n :: G) -> authorizes G n /\ authorizes (n :: G) n.
Proof.
  intros E Changed. rewrite (own_verdict G n E).
  destruct (authorizes_dec (n :: G) n) as [|N]; [now apply extends_prefix|easy|].
  destruct Changed. now apply unauthorized_changes_nothing.
Qed.

(** If an invocation made now is unauthorized, so is any new event that backdates it, before and
    after that event is added. The paper omits "new": see [revocation_safety_needs_a_new_event]. *)
Definition same_invocation (a b : event) :=
  author a = author b /\ presents a = presents b /\ op a = op b.

Theorem revocation_safety G now backdated :
  (forall x, In x G -> x ≺ now) -> same_invocation now backdated -> extends G backdated ->
  ~ authorizes G now -> ~ authorizes G backdated /\ ~ authorizes (backdated :: G) backdated.
Proof.
  intros Now (Au & Pr & O) E N. rewrite <- (own_verdict G _ E).
  enough (~ authorizes G backdated) by easy. contradict N.
  assert (H : sane G) by apply valid_sane, E. rewrite authorizes_unfold in * by easy.
  destruct N as [S%(extends_not_setup G _ E)|(g & W & A & R)]; [easy|].
  right. exists g. split; [|split; [easy|]].
  - destruct W as (_ & t & (I & ? & _ & ?) & ? & P). unfold well_formed, presenting, permits in *.
    rewrite Au, Pr, O. split; [apply Now, E|]. exists t. repeat split; auto.
    destruct (op backdated); auto. destruct P as [|(x & t' & ? & ? & ? & ?)]; eauto 12.
  - unfold leave. rewrite Pr, O. destruct R as [|R]; [auto|]. right. intros (r & I & ? & ? & _).
    apply R. exists r. repeat split; auto. destruct (extends_fresh G _ r E I).
    unfold concurrent, precedes, Ids.In in *. destruct (Ids.mem (id r) _); auto 6.
Qed.

Lemma spared_was_seen G r e g :
  valid G -> effective G r -> In g G -> aimed_at G r g ->
  effective G e -> presents e = Some (id g) -> ~ setup e -> ~ leave e -> e ≺ r.
Proof.
  intros Va [Ir Ar] Ig A [Ie Ae] Pr S L. pose proof (valid_sane G Va) as H.
  apply authorizes_unfold in Ae as [|(g' & W & _ & [|R])]; try easy.
  assert (g' = g) as -> by (apply presented_terms in W as [(? & ? & _) _]; apply H; congruence).
  destruct (precedesb e r) eqn:B; [easy|]. destruct R. exists r.
  repeat split; auto. apply reachesb_spec. unfold reachesb. rewrite B.
  destruct (Pos.eqb_spec (id r) (id e)) as [<-%(unique_ids G Va)|]; auto using orb_true_r.
  now destruct (revoker_is_over G r g g H Ig A W) as [[]|[_ ?%over_irrefl]].
Qed.

(** While a revocation is effective, the only uses of its target that count are those it saw. *)
Theorem revocation_spares_only_what_it_saw G r e i :
  valid G -> effective G r -> op r = Revoke i ->
  effective G e -> presents e = Some i -> ~ setup e -> ~ leave e -> e ≺ r.
Proof.
  intros H Er O Ee Pr S L.
  destruct (authorized_presents G e) as [|(g & [(I & ? & _) _]%presented_terms & _)];
    [now apply valid_sane|apply Ee|easy|].
  apply (spared_was_seen G r e g); auto. left. congruence.
Qed.

Definition presents_rank (G : chronicle) (e : event) (k : N) :=
  exists g t, In g G /\ presents e = Some (id g) /\ op g = Grant t /\ rank t = k.

Definition cut (G : chronicle) (e : event) :=
  exists g t x tx,
    presenting G e g t /\ In x G /\ op e = Revoke (id x) /\ op x = Grant tx /\ below tx t.

(** Seniority by rank alone. [only_juniors_are_disturbed] also covers leaves and cuts. *)
Theorem seniority G n e kn ke :
  extends G n -> ~ leave n -> ~ cut (n :: G) n -> In e G ->
  presents_rank G n kn -> presents_rank G e ke -> ke <= kn ->
  (authorizes G e <-> authorizes (n :: G) e).
Proof.
  intros E L NoCut Ie Rn Re Le. destruct (extends_prefix G n E) as (H & P & _).
  assert (R : forall x k g, presents_rank G x k -> well_formed (n :: G) x g -> rank_of g = k).
  { intros x k g (g' & t & I & Pr & O & <-) [(? & ? & _) _]%presented_terms. unfold rank_of.
    rewrite (proj1 H g g'), (terms_of_grant O); cbn; auto. congruence. }
  apply (stable_outside _ _ (fun g => kn < rank_of g)); auto; [now apply P|..].
  - intros a b ? ?%over_rank. lia.
  - intros r g [<-|] Ig A Ar; [right|auto]. destruct (new_aimer_presents G n g E A Ar) as [gn W].
    rewrite <- (R n kn gn) by easy.
    destruct (revoker_cases _ n g gn H Ig A W) as [[]|[[]|[O B]]]; [easy..|].
    destruct NoCut. exists gn, (terms_of gn), g, (terms_of g). apply presented_terms in W as [].
    do 3 (split; [easy|]). split; [|easy]. destruct B as (? & Same & _).
    unfold terms_of at 1 in Same. unfold terms_of. destruct (op g); easy || now symmetry in Same.
  - intros g W. rewrite (R e ke g) by easy. lia.
Qed.

(** A leave, however backdated, voids only [Personal] events and other uses of a person's [CanRead].
    The second exception is needed: see [a_late_leave_undoes_shares_and_cuts_of_read]. *)
Theorem leaving_erases_nothing G n e :
  extends G n -> leave n -> In e G -> op e <> Personal -> ~ presents_a_persons_read G e ->
  (authorizes G e <-> authorizes (n :: G) e).
Proof.
  intros E L Ie D N. destruct (extends_prefix G n E) as (_ & P & _).
  apply stable_with_leaves; auto; [apply E|now apply P| |intros r g [<-|]; auto].
  contradict N. destruct N as (g & t & Pr & ?). exists g, t. split; [|easy].
  apply (presenting_prefix G (n :: G)); auto; now apply P.
Qed.

(** A rank 0, depth 0 grant from setup is in [caps] for ever, unless it is [CanRead] and its holder
    left. A grant that names no person has depth 0. *)
Theorem nobody_else_removes_the_owner G g owner c p :
  valid G -> In g G -> setup g -> op g = Grant (Terms (Device owner) c 0 p) ->
  depth (Terms (Device owner) c 0 p) = 0 ->
  ~ (c = CanRead /\ exists r, In r G /\ author r = owner /\ leave r) -> caps G g.
Proof.
  intros Va Ig S O Top Stayed. pose proof (valid_sane G Va) as H.
  repeat split; eauto using setup_authorized. intros (r & [Ir Ar] & A).
  destruct (aimer_presents G r g Va Ir A Ar) as (g' & W & _).
  destruct (revoker_is_over G r g g' H Ig A W) as [(L & -> & C)|[_ Ov]].
  - unfold cap_of in C. rewrite (terms_of_grant O) in C. apply Stayed. split; [easy|]. exists r.
    destruct W as (_ & t & (_ & _ & _ & O') & Ho & _). rewrite O in O'. injection O' as <-.
    unfold holds in Ho. cbn in Ho. intuition congruence.
  - unfold over, below, rank_of in Ov. rewrite (terms_of_grant O), Top in Ov. cbn [rank] in Ov. lia.
Qed.

End Safety.
