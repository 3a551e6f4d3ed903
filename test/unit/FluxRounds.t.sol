// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxAggregator} from "../../src/feeds/FluxAggregator.sol";
import {IFluxAggregator as IFlux} from "../../src/interfaces/IFluxAggregator.sol";
import {FluxTest} from "../helpers/FluxTest.sol";
import {AggregatorInterface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorInterface.sol";

/// @notice No timeout, absence or removal gives a new time to an old value or a removed oracle's. Three oracles, of
/// which two make an answer.
contract FluxRoundsTest is FluxTest {
    uint256 private constant START = 1_800_000_000;

    FluxAggregator private flux;
    address[] private none;

    function setUp() public override {
        super.setUp();
        flux = _aggregator(true, 3);
    }

    function test_anOracleThatReturnsLateIsSentToANewRound() public {
        _answer(1, 2000);
        skip(10 days);

        _assertSuggested(2, 2, true);
        _assertEligible(2, 1, false);
        _expectClosed(2, 1);
        _submit(flux, 2, 2, 1000);
        _expectClosed(2, 1, abi.encodeWithSelector(IFlux.AlreadyReported.selector, 1, 2));
        _assertLatest(1, 2000, START);
    }

    function test_aRoundTakesSubmissionsToTheLastSecondOfItsTimeout() public {
        _submit(flux, 0, 1, 2000);
        skip(TIMEOUT);
        _assertSuggested(1, 1, true);
        _assertSuggested(0, 1, false);
        _submit(flux, 1, 1, 2002);
        _assertLatest(1, 2001, START + TIMEOUT);

        skip(1);
        _expectClosed(2, 1);
    }

    function test_aLateSubmissionExpiresWithItsOwnRound() public {
        _answer(1, 2000);
        skip(TIMEOUT);
        _submit(flux, 0, 2, 1000);
        _assertEligible(2, 1, true);

        skip(1);
        _assertEligible(2, 1, false);
        _expectClosed(2, 1);
        _assertEligible(2, 2, true);
    }

    function test_withoutATimeout_anAnswerHasTheTimeOfItsRoundsStart() public {
        flux.updateFutureRounds(PAYMENT, 2, 3, 0, 0);
        skip(5);
        _submit(flux, 0, 1, 2000);
        skip(10 days);

        vm.expectEmit(address(flux));
        emit AggregatorInterface.AnswerUpdated(1500, 1, START + 5);
        _submit(flux, 1, 1, 1000);
        skip(1);
        _submit(flux, 2, 1, 1000);
        _assertLatest(1, 1000, START + 5);
    }

    function test_withoutATimeout_anAnswerIsNotDatedBeforeTheLast() public {
        _answer(1, 2000);
        flux.updateFutureRounds(PAYMENT, 2, 3, 0, 0);
        _submit(flux, 0, 2, 1000);
        skip(60);
        _submit(flux, 2, 1, 2000);
        skip(60);
        _submit(flux, 1, 2, 1000);
        _assertLatest(2, 1000, START + 60);
    }

    function test_anAnsweredRoundKeepsItsAnswer_whileAnOracleIsAway() public {
        _answer(1, 2000);
        _submit(flux, 2, 1, 2000);
        for (uint256 round = 2; round < 6; ++round) {
            skip(1 hours);
            _submit(flux, 0, round, 1000);
            _assertLatest(round - 1, round == 2 ? int256(2000) : int256(1000), START + (round - 2) * 1 hours);
            _submit(flux, 1, round, 1000);
        }
        assertEq(flux.getAnswer(2), 1000);
        assertEq(flux.getTimestamp(2), START + 1 hours);
    }

    function test_aCarriedOverAnswerKeepsItsTime() public {
        _answer(1, 2000);
        skip(1 hours);
        _submit(flux, 0, 2, 1000);
        skip(1 hours);
        _submit(flux, 0, 3, 1000);

        (bool found, bytes memory reply) = address(flux).staticcall(abi.encodeCall(flux.getRoundData, 2));
        assertTrue(found);
        assertEq(reply, abi.encode(2, 2000, START + 1 hours, START, 1));
        _assertLatest(1, 2000, START);
    }

    function test_aRemovedOracleCannotSubmitAgain() public {
        flux = _aggregator(true, 1);
        _submit(flux, 0, 1, 2000);
        flux.changeOracles(_oracles(0, 1), _oracles(1, 1), _oracles(1, 1), 1, 1, 0);

        _assertSuggested(0, 2, false);
        _expectClosed(0, 2, abi.encodeWithSelector(IFlux.OracleNotInRound.selector, _oracle(0), 2, 1, 1));
        _submit(flux, 1, 2, 2001);
        _assertLatest(2, 2001, START);
        assertEq(flux.withdrawablePayment(_oracle(0)), PAYMENT);
    }

    function test_aRemovedOracleCannotJoinTheOpenRound_whichGoesOn() public {
        _submit(flux, 0, 1, 2000);
        _remove(2, 2);

        _expectClosed(2, 1, abi.encodeWithSelector(IFlux.OracleNotInRound.selector, _oracle(2), 1, 1, 1));
        _submit(flux, 1, 1, 2000);
        _assertLatest(1, 2000, START);
    }

    function test_aRemovedOraclesValueCountsTowardsNoFurtherAnswer() public {
        _submit(flux, 2, 1, 1);
        _remove(2, 2);

        _expectClosed(0, 1);
        _assertSuggested(0, 2, true);
        _answer(2, 2000);
        _assertLatest(2, 2000, START);
    }

    function test_aRemovedOraclesValueInThePreviousRoundCountsTowardsNoFurtherAnswer() public {
        _submit(flux, 2, 1, 1);
        _submit(flux, 0, 1, 1999);
        _submit(flux, 0, 2, 2000);
        _remove(2, 2);

        _expectClosed(1, 1);
        _submit(flux, 1, 2, 2000);
        _assertLatest(2, 2000, START);
    }

    function test_theRemovalOfALongAbsentOracleClosesNothing() public {
        _submit(flux, 2, 1, 2000);
        _submit(flux, 0, 1, 2000);
        flux.updateFutureRounds(PAYMENT, 1, 3, 0, TIMEOUT);
        _submit(flux, 0, 2, 2000);
        flux.updateFutureRounds(PAYMENT, 2, 3, 0, TIMEOUT);
        _submit(flux, 0, 3, 2000);
        _remove(2, 2);

        _assertEligible(1, 2, true);
        _assertEligible(1, 3, true);
    }

    function test_aRoundThatTheOthersCannotAnswerIsClosed_evenWithoutATimeout() public {
        flux.updateFutureRounds(PAYMENT, 3, 3, 0, 0);
        _answer(1, 2000);
        flux.changeOracles(_oracles(2, 1), _oracles(3, 1), _oracles(3, 1), 3, 3, 0);

        _assertSuggested(3, 2, true);
        _answer(2, 2001);
        _submit(flux, 3, 2, 2001);
        _assertLatest(2, 2001, START);
    }

    function _answer(uint256 round, int256 value) private {
        _submit(flux, 0, round, value);
        _submit(flux, 1, round, value);
    }

    function _remove(uint256 oracle, uint32 count) private {
        flux.changeOracles(_oracles(oracle, 1), none, none, count, count, 0);
    }

    function _expectClosed(uint256 oracle, uint256 round) private {
        _expectClosed(oracle, round, abi.encodeWithSelector(IFlux.RoundClosed.selector, round));
    }

    function _expectClosed(uint256 oracle, uint256 round, bytes memory reason) private {
        vm.prank(_oracle(oracle));
        vm.expectRevert(reason);
        flux.submit(round, 1);
    }

    function _assertSuggested(uint256 oracle, uint32 round, bool isEligible) private {
        vm.prank(tx.origin);
        (bool eligible, uint32 suggested,,,,,,) = flux.oracleRoundState(_oracle(oracle), 0);
        assertEq(suggested, round, "the suggested round");
        assertEq(eligible, isEligible, "eligible");
    }

    function _assertEligible(uint256 oracle, uint32 round, bool isEligible) private {
        vm.prank(tx.origin);
        (bool eligible,,,,,,,) = flux.oracleRoundState(_oracle(oracle), round);
        assertEq(eligible, isEligible, "eligible");
    }

    function _assertLatest(uint256 round, int256 value, uint256 time) private view {
        (uint80 roundId, int256 answer,, uint256 updatedAt, uint80 answeredInRound) = flux.latestRoundData();
        assertEq(abi.encode(roundId, answer, updatedAt, answeredInRound), abi.encode(round, value, time, round));
    }
}
