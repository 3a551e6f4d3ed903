// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IAnswerValidator, IFluxAggregator as IFlux} from "../../../src/interfaces/IFluxAggregator.sol";
import {ThreeOraclesTest} from "../../helpers/ThreeOraclesTest.sol";
import {AggregatorInterface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorInterface.sol";

/// @notice Each rule of a submission at its boundary, and what the aggregator emits and stores for it.
contract FluxSubmissionsTest is ThreeOraclesTest {
    function test_aRound_emitsItsStart_eachSubmission_andEachAnswer() public {
        vm.expectEmit(address(flux));
        emit AggregatorInterface.NewRound(1, _oracle(0), START);
        vm.expectEmit(address(flux));
        emit IFlux.SubmissionReceived(10, 1, _oracle(0));
        _submit(flux, 0, 1, 10);
        _assertNoData(1);

        skip(3);
        vm.expectEmit(address(flux));
        emit AggregatorInterface.AnswerUpdated(15, 1, START + 3);
        _submit(flux, 1, 1, 20);
        _assertRound(1, 15, START, START + 3, 1);

        skip(4);
        vm.expectEmit(address(flux));
        emit AggregatorInterface.AnswerUpdated(20, 1, START + 7);
        _submit(flux, 2, 1, 90);
        _assertRound(1, 20, START, START + 7, 1);
    }

    function test_eachGetter_returnsItsOwnFieldOfItsOwnRound() public {
        _answer(1, 10);
        skip(10);
        _submit(flux, 0, 2, 20);
        skip(TIMEOUT + 1);
        _submit(flux, 0, 3, 30);
        skip(5);
        _submit(flux, 1, 3, 30);

        uint256 third = START + TIMEOUT + 11;
        _assertRound(1, 10, START, START, 1);
        _assertRound(2, 10, START + 10, START, 1);
        _assertRound(3, 30, third, third + 5, 3);
        assertEq(_read(abi.encodeCall(flux.latestRoundData, ())), abi.encode(3, 30, third, third + 5, 3));
        assertEq(
            abi.encode(flux.latestRound(), flux.latestAnswer(), flux.latestTimestamp()), abi.encode(3, 30, third + 5)
        );
        _assertNoData(0);
        _assertNoData(4);
        _assertNoData(2 ** 32 + 3);
    }

    function test_aValue_mayEqualEitherBound() public {
        vm.expectRevert(abi.encodeWithSelector(IFlux.SubmissionOutOfRange.selector, MAX_VALUE + 1, 1, MAX_VALUE));
        _submit(flux, 0, 1, MAX_VALUE + 1);
        _submit(flux, 0, 1, MAX_VALUE);
        _submit(flux, 1, 1, 1);
        assertEq(flux.latestAnswer(), MAX_VALUE / 2);
    }

    function test_theLastSecondOf32Bits_isStillATime() public {
        vm.warp(type(uint32).max);
        _answer(1, 5);
        assertEq(flux.latestTimestamp(), type(uint32).max);
    }

    function test_onlyThePresentRoundItsSuccessorAndTheOneBefore_areReportable() public {
        _answer(1, 5);
        skip(1);
        _answer(2, 5);
        _assertRefused(2, 1, _notReportable(1, 2));
        _submit(flux, 0, 3, 5);
        _assertRefused(2, 1, _notReportable(1, 3));
        _assertRefused(2, 5, _notReportable(5, 3));
        _assertRefused(2, 4, abi.encodeWithSelector(IFlux.RoundStillOpen.selector, 3));
        _assertRefused(0, 3, abi.encodeWithSelector(IFlux.AlreadyReported.selector, 3, 3));
        _assertRefused(0, 2, abi.encodeWithSelector(IFlux.AlreadyReported.selector, 2, 3));
        _assertRefused(
            9,
            type(uint32).max,
            abi.encodeWithSelector(IFlux.OracleNotInRound.selector, _oracle(9), type(uint32).max, 0, 0)
        );
        vm.expectRevert(_notReportable(2 ** 32, 3));
        _submit(flux, 9, 2 ** 32, 5);
        _assertAccepted(2, 2, 5);
    }

    function test_lateSubmissions_joinTheirOwnRoundUntilItIsFull() public {
        flux.changeOracles(none, _oracles(3, 3), _admins(3, 3), 2, 4, 0);
        _submit(flux, 0, 1, 10);
        _submit(flux, 1, 1, 30);
        skip(1);
        _submit(flux, 0, 2, 700);

        _assertAccepted(2, 1, 80);
        _assertRound(1, 30, START, START + 1, 1);
        _assertAccepted(3, 1, 60);
        _assertRound(1, 45, START, START + 1, 1);
        _assertRefused(4, 1, abi.encodeWithSelector(IFlux.RoundClosed.selector, 1));
        assertEq(flux.availableFunds(), FUNDS - 5 * PAYMENT);

        _submit(flux, 4, 2, 900);
        _assertRound(2, 800, START + 1, START + 1, 2);
    }

    function test_aRoundThatWasFullOrUnanswered_takesNoLateSubmission() public {
        flux.updateFutureRounds(PAYMENT, 2, 2, 0, TIMEOUT);
        _answer(1, 5);
        _submit(flux, 0, 2, 5);
        _assertRefused(2, 1, abi.encodeWithSelector(IFlux.RoundClosed.selector, 1));

        skip(TIMEOUT + 1);
        _assertAccepted(0, 3, 5);
        _assertRefused(2, 2, abi.encodeWithSelector(IFlux.RoundClosed.selector, 2));
    }

    function test_anOracleThatStartedARound_waitsOutTheRestartDelay() public {
        flux.updateFutureRounds(PAYMENT, 1, 3, 2, TIMEOUT);
        _assertAccepted(0, 1, 5);
        for (uint32 round = 2; round < 4; ++round) {
            _assertRefused(0, round, abi.encodeWithSelector(IFlux.MustWaitToStartRound.selector, round, 4));
            _assertAccepted(round - 1, round, 5);
            _assertAccepted(0, round, 5);
        }
        _assertAccepted(0, 4, 5);
    }

    function test_oracleRoundState_describesTheRoundByItsOwnTerms() public {
        assertEq(abi.encode(_state(0, 0)), abi.encode(true, 1, 0, 0, 0, FUNDS, 3, PAYMENT));
        _submit(flux, 0, 1, 10);
        skip(1);
        _submit(flux, 1, 1, 20);
        flux.updateFutureRounds(7, 2, 3, 0, 60);

        uint256 left = FUNDS - 2 * PAYMENT;
        assertEq(abi.encode(_state(2, 0)), abi.encode(true, 1, 0, START, TIMEOUT, left, 3, PAYMENT));
        assertEq(abi.encode(_state(1, 0)), abi.encode(true, 2, 20, 0, 0, left, 3, 7));

        skip(1);
        _submit(flux, 1, 2, 30);
        flux.updateFutureRounds(3, 2, 3, 0, 90);
        assertEq(abi.encode(_state(2, 1)), abi.encode(true, 1, 0, START, TIMEOUT, left - 7, 3, PAYMENT));
        assertEq(abi.encode(_state(1, 0)), abi.encode(false, 2, 30, START + 2, 60, left - 7, 3, 7));
        _submit(flux, 2, 1, 30);
        assertEq(abi.encode(_state(0, 1)), abi.encode(false, 1, 10, START, 0, left - 7 - PAYMENT, 3, 0));
    }

    function test_oracleRoundState_suggestsTheNextRoundToAnOracleThatJoinedOrStartedOrWasLeftOut() public {
        flux.updateFutureRounds(PAYMENT, 1, 2, 0, TIMEOUT);
        _submit(flux, 0, 1, 5);
        assertEq(_state(0, 0).roundId, 2);
        assertEq(_state(1, 0).roundId, 1);
        _submit(flux, 1, 1, 5);
        assertEq(_state(2, 0).roundId, 2);
    }

    function test_theValidator_receivesEachAnswerAndThePreviousOne() public {
        _answer(1, 10);
        _submit(flux, 0, 2, 20);
        skip(TIMEOUT + 1);
        flux.setValidator(address(link));

        // Round 2 is carried over. The validator is not called before the minimum.
        vm.expectCall(address(link), abi.encodePacked(IAnswerValidator.validate.selector), 3);
        vm.expectCall(address(link), abi.encodeCall(IAnswerValidator.validate, (1, 10, 3, 35)));
        vm.expectCall(address(link), abi.encodeCall(IAnswerValidator.validate, (1, 10, 3, 40)));
        vm.expectCall(address(link), abi.encodeCall(IAnswerValidator.validate, (3, 40, 4, 70)));
        _submit(flux, 0, 3, 30);
        _submit(flux, 1, 3, 40);
        _submit(flux, 2, 3, 50);
        _answer(4, 70);
    }

    function test_aValidatorsFailureWithLittleGas_failsTheSubmission() public {
        flux.setValidator(address(link));
        _submit(flux, 0, 1, 5);
        vm.prank(_oracle(1));
        (bool success, bytes memory reply) = address(flux).call{gas: 300_000}(abi.encodeCall(flux.submit, (1, 5)));
        assertFalse(success);

        (uint256 gasLeft, uint256 needed) = this.fieldsOf(reply, IFlux.ValidatorOutOfGas.selector);
        assertLt(gasLeft, 300_000);
        assertGt(gasLeft, 100_000);
        assertEq(needed, 310_000);
    }

    function fieldsOf(bytes calldata reason, bytes4 selector) external pure returns (uint256, uint256) {
        assertEq(reason[:4], abi.encodePacked(selector));
        return abi.decode(reason[4:], (uint256, uint256));
    }

    function _notReportable(uint256 round, uint256 present) private pure returns (bytes memory) {
        return abi.encodeWithSelector(IFlux.RoundNotReportable.selector, round, present);
    }

    function _assertRound(uint80 id, int256 answer, uint256 startedAt, uint256 updatedAt, uint256 answeredIn)
        private
        view
    {
        assertEq(_read(abi.encodeCall(flux.getRoundData, id)), abi.encode(id, answer, startedAt, updatedAt, answeredIn));
        assertEq(flux.getAnswer(id), answer);
        assertEq(flux.getTimestamp(id), updatedAt);
    }

    function _assertNoData(uint80 id) private {
        vm.expectRevert("No data present");
        flux.getRoundData(id);
        assertEq(flux.getAnswer(id), 0);
    }

    function _read(bytes memory query) private view returns (bytes memory reply) {
        bool success;
        (success, reply) = address(flux).staticcall(query);
        assertTrue(success);
    }
}
