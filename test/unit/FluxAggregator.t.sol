// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxAggregator} from "../../src/feeds/FluxAggregator.sol";
import {IFluxAggregator as IFlux} from "../../src/interfaces/IFluxAggregator.sol";
import {FluxTest} from "../helpers/FluxTest.sol";
import {RecordingValidator} from "../helpers/RecordingValidator.sol";
import {stdError} from "forge-std/Test.sol";

/// @notice What the differential test cannot show: our errors, and each deliberate difference from Chainlink's.
contract FluxAggregatorTest is FluxTest {
    FluxAggregator private flux;
    address[] private none;

    function setUp() public override {
        super.setUp();
        flux = _aggregator(true, 3);
    }

    function test_constructor_refusesBoundsPastInt128() public {
        int256 widest = type(int128).max;
        int256[2][3] memory bounds = [[int256(0), widest + 1], [-widest - 2, 0], [int256(2), 1]];
        for (uint256 i; i < bounds.length; ++i) {
            vm.expectRevert(abi.encodeWithSelector(IFlux.InvalidSubmissionBounds.selector, bounds[i][0], bounds[i][1]));
            this.create(address(0), 0, 0, bounds[i][0], bounds[i][1]);
        }
        assertEq(this.create(address(0), 0, 0, -widest - 1, widest).maxSubmissionValue(), widest);
    }

    function test_constructor_refusesSettingsThatCannotWork() public {
        vm.expectRevert(IFlux.NoPaymentToken.selector);
        this.create(address(0), 1, 0, 0, 1);
        vm.expectRevert(abi.encodeWithSelector(IFlux.NotAContract.selector, _oracle(0)));
        this.create(_oracle(0), 0, 0, 0, 1);
        vm.expectRevert(abi.encodeWithSelector(IFlux.TimeoutTooLong.selector, type(uint32).max));
        this.create(address(0), 0, type(uint32).max, 0, 1);
    }

    function test_withoutToken_runsRoundsAndRefusesPayment() public {
        flux = this.create(address(0), 0, TIMEOUT, 1, 100);
        flux.changeOracles(none, _oracles(0, 2), _oracles(0, 2), 2, 2, 0);
        flux.updateAvailableFunds();
        _submit(flux, 0, 1, 10);
        _submit(flux, 1, 1, 20);
        assertEq(flux.latestAnswer(), 15);

        vm.expectRevert(IFlux.NoPaymentToken.selector);
        flux.updateFutureRounds(1, 2, 2, 0, TIMEOUT);
        vm.expectRevert(IFlux.NoPaymentToken.selector);
        flux.withdrawFunds(address(this), 0);
    }

    function test_submit_revertsWithEachError() public {
        _expectRefusal(0, 1, 0, abi.encodeWithSelector(IFlux.SubmissionOutOfRange.selector, 0, 1, MAX_VALUE));
        _expectRefusal(9, 1, 5, abi.encodeWithSelector(IFlux.OracleNotInRound.selector, _oracle(9), 1, 0, 0));
        _expectRefusal(0, 2, 5, abi.encodeWithSelector(IFlux.RoundNotReportable.selector, 2, 0));
        _expectRefusal(0, 2 ** 32 + 1, 5, abi.encodeWithSelector(IFlux.RoundNotReportable.selector, 2 ** 32 + 1, 0));

        flux.updateFutureRounds(PAYMENT, 2, 2, 1, TIMEOUT);
        _submit(flux, 0, 1, 5);
        _expectRefusal(0, 1, 5, abi.encodeWithSelector(IFlux.AlreadyReported.selector, 1, 1));
        _expectRefusal(1, 2, 5, abi.encodeWithSelector(IFlux.RoundStillOpen.selector, 1));
        _submit(flux, 1, 1, 5);
        _expectRefusal(2, 1, 5, abi.encodeWithSelector(IFlux.RoundClosed.selector, 1));
        _expectRefusal(0, 2, 5, abi.encodeWithSelector(IFlux.MustWaitToStartRound.selector, 2, 3));
    }

    function test_settings_revertWithEachError() public {
        vm.expectRevert(abi.encodeWithSelector(IFlux.InvalidSubmissionCounts.selector, 4, 4, 3));
        flux.updateFutureRounds(PAYMENT, 4, 4, 0, TIMEOUT);
        vm.expectRevert(abi.encodeWithSelector(IFlux.RestartDelayTooLong.selector, 3, 3));
        flux.updateFutureRounds(PAYMENT, 2, 3, 3, TIMEOUT);
        vm.expectRevert(abi.encodeWithSelector(IFlux.ReserveNotCovered.selector, 1000e18, 1200e18));
        flux.updateFutureRounds(200e18, 2, 3, 0, TIMEOUT);
        vm.expectRevert(abi.encodeWithSelector(IFlux.InvalidAdmin.selector, _oracle(0), _oracle(1), _oracle(0)));
        flux.changeOracles(_oracles(0, 1), _oracles(0, 1), _oracles(1, 1), 2, 3, 0);
        vm.expectRevert(abi.encodeWithSelector(IFlux.TooManyOracles.selector, 78, 77));
        flux.changeOracles(none, _oracles(3, 75), _oracles(3, 75), 2, 3, 0);
        vm.expectRevert(abi.encodeWithSelector(IFlux.NotAContract.selector, _oracle(0)));
        flux.setValidator(_oracle(0));
        vm.expectRevert(IFlux.OffChainOnly.selector);
        flux.oracleRoundState(_oracle(0), 0);
    }

    function test_77Oracles_giveChainlinksAnswers() public {
        (FluxAggregator ours, FluxAggregator theirs) = (_aggregator(true, 77), _aggregator(false, 77));
        for (uint256 round = 1; round <= 3; ++round) {
            for (uint256 i; i < 77; ++i) {
                int256 value = 1 + int256(uint256(uint56(bytes7(keccak256(abi.encode(round, i))))));
                _submit(ours, i, round, value);
                _submit(theirs, i, round, value);
                assertEq(ours.latestAnswer(), theirs.latestAnswer());
            }
        }
        assertEq(ours.latestRound(), 3);
    }

    function test_withdrawPayment_doesNotCutTheAmountTo128Bits() public {
        _submit(flux, 0, 1, 5);

        vm.expectRevert(abi.encodeWithSelector(IFlux.AmountExceedsWithdrawable.selector, 2 ** 128 + 1, PAYMENT));
        vm.prank(_oracle(0));
        flux.withdrawPayment(_oracle(0), _oracle(0), 2 ** 128 + 1);
    }

    function test_updateAvailableFunds_countsAtMost128Bits() public {
        vm.mockCall(address(link), abi.encodeCall(link.balanceOf, (address(flux))), abi.encode(2 ** 128 + 1));
        flux.updateAvailableFunds();
        assertEq(flux.availableFunds(), type(uint128).max);
    }

    function test_validator_cannotStopAnAnswer() public {
        // The token has no `validate`, and so stands for a validator that answers with nothing usable.
        flux.setValidator(address(link));
        _submit(flux, 0, 1, 5);
        _submit(flux, 1, 1, 7);
        assertEq(flux.latestAnswer(), 6);
    }

    function test_validator_isCalledForEveryAnswerAtAnyGasLimit() public {
        RecordingValidator validator = new RecordingValidator();
        flux.setValidator(address(validator));
        _submit(flux, 0, 1, 5);

        bool success;
        for (uint256 gas = 20_000; !success; gas += 1000) {
            vm.prank(_oracle(1));
            (success,) = address(flux).call{gas: gas}(abi.encodeCall(flux.submit, (1, 7)));
        }
        assertNotEq(validator.digestOf(address(flux)), 0);
    }

    function test_submit_stopsWhenTimeOutgrows32Bits() public {
        vm.warp(2 ** 32);
        _expectRefusal(0, 1, 5, stdError.assertionError);
    }

    function create(address token, uint128 payment, uint32 timeout, int256 min, int256 max)
        external
        returns (FluxAggregator)
    {
        return new FluxAggregator(token, payment, timeout, address(0), min, max, 8, "");
    }

    function _expectRefusal(uint256 oracle, uint256 round, int256 value, bytes memory reason) private {
        vm.prank(_oracle(oracle));
        vm.expectRevert(reason);
        flux.submit(round, value);
    }
}
