// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFluxAggregator as IFlux} from "../../../src/interfaces/IFluxAggregator.sol";
import {ThreeOraclesTest} from "../../helpers/ThreeOraclesTest.sol";

contract FluxOraclesTest is ThreeOraclesTest {
    function test_theAdminsRole_movesInTwoSteps() public {
        _expectNotAdmin(address(this), _admin(0));
        flux.transferAdmin(_oracle(0), stranger);
        _expectNotAdmin(_admin(1), _admin(0));
        flux.transferAdmin(_oracle(0), _oracle(1));

        vm.expectEmit(address(flux));
        emit IFlux.OracleAdminUpdateRequested(_oracle(0), _admin(0), stranger);
        vm.prank(_admin(0));
        flux.transferAdmin(_oracle(0), stranger);
        assertEq(flux.getAdmin(_oracle(0)), _admin(0));
        _assertCannotAccept(_admin(0), 0, stranger);
        _assertCannotAccept(stranger, 1, address(0));

        vm.expectEmit(address(flux));
        emit IFlux.OracleAdminUpdated(_oracle(0), stranger);
        vm.prank(stranger);
        flux.acceptAdmin(_oracle(0));
        assertEq(flux.getAdmin(_oracle(0)), stranger);
        _assertCannotAccept(stranger, 0, address(0));
        _expectNotAdmin(_admin(0), stranger);
        flux.withdrawPayment(_oracle(0), _admin(0), 0);
    }

    function test_changeOracles_emitsEachRemovalAndAddition() public {
        vm.expectEmit(address(flux));
        emit IFlux.OraclePermissionsUpdated(_oracle(0), false);
        for (uint256 i = 3; i < 5; ++i) {
            vm.expectEmit(address(flux));
            emit IFlux.OraclePermissionsUpdated(_oracle(i), true);
            vm.expectEmit(address(flux));
            emit IFlux.OracleAdminUpdated(_oracle(i), _admin(i));
        }
        flux.changeOracles(_oracles(0, 1), _oracles(3, 2), _admins(3, 2), 2, 3, 0);

        assertEq(flux.oracleCount(), 4);
        assertEq(flux.getAdmin(_oracle(4)), _admin(4));
    }

    function test_theLastOracle_takesTheRemovedOnesPlace() public {
        flux.changeOracles(none, _oracles(3, 2), _admins(3, 2), 1, 1, 0);
        _remove(1);
        assertEq(abi.encodePacked(flux.getOracles()), abi.encode(_oracle(0), _oracle(4), _oracle(2), _oracle(3)));
        _remove(4);
        assertEq(abi.encodePacked(flux.getOracles()), abi.encode(_oracle(0), _oracle(3), _oracle(2)));
        _remove(2);
        assertEq(abi.encodePacked(flux.getOracles()), abi.encode(_oracle(0), _oracle(3)));
    }

    function test_changeOracles_refusesInvalidLists() public {
        (address[] memory old, address[] memory fresh) = (_oracles(0, 1), _oracles(3, 1));
        _assertBadLists(none, fresh, _admins(3, 2), abi.encodeWithSelector(IFlux.AdminCountMismatch.selector, 1, 2));
        _assertBadLists(none, fresh, none, abi.encodeWithSelector(IFlux.AdminCountMismatch.selector, 1, 0));
        _assertBadLists(fresh, none, none, abi.encodeWithSelector(IFlux.OracleNotEnabled.selector, fresh[0]));
        _assertBadLists(none, old, _admins(0, 1), abi.encodeWithSelector(IFlux.OracleAlreadyEnabled.selector, old[0]));
        _assertBadLists(
            none, fresh, new address[](1), abi.encodeWithSelector(IFlux.InvalidAdmin.selector, fresh[0], 0, 0)
        );

        _remove(0);
        _assertBadLists(old, none, none, abi.encodeWithSelector(IFlux.OracleNotEnabled.selector, old[0]));
        _assertBadLists(
            none, old, fresh, abi.encodeWithSelector(IFlux.InvalidAdmin.selector, old[0], fresh[0], _admin(0))
        );
    }

    function test_theLimitOf77_isCountedAfterTheRemovals() public {
        flux.updateFutureRounds(0, 2, 3, 0, TIMEOUT);
        flux.changeOracles(_oracles(0, 1), _oracles(3, 75), _admins(3, 75), 2, 3, 0);
        assertEq(flux.oracleCount(), 77);
    }

    function test_aNewOracle_startsWithTheNextRound() public {
        _submit(flux, 0, 1, 5);
        _add(3);
        _assertNotInRound(3, 1, 2, type(uint32).max);
        _submit(flux, 1, 1, 5);
        _assertAccepted(3, 2, 5);
    }

    function test_anOracleThatReturns_startsWithTheNextRound_unlessItLeftInTheLast() public {
        _answer(1, 5);
        flux.changeOracles(_oracles(2, 1), none, none, 2, 2, 0);
        _assertNotInRound(2, 2, 1, 1);
        _submit(flux, 0, 2, 5);
        flux.changeOracles(none, _oracles(2, 1), _admins(2, 1), 2, 3, 0);
        _assertAccepted(2, 2, 5);

        flux.changeOracles(_oracles(2, 1), none, none, 2, 2, 0);
        _answer(3, 5);
        _submit(flux, 0, 4, 5);
        _add(2);
        _assertNotInRound(2, 4, 5, type(uint32).max);
    }

    function test_aRemoval_closesARoundExactlyWhenTheOthersCannotAnswerIt() public {
        flux.changeOracles(none, _oracles(3, 2), _admins(3, 2), 3, 5, 0);
        _submit(flux, 1, 1, 5);
        _add(5);
        _remove(3);
        _remove(4);
        assertTrue(_state(0, 1).isEligible);

        // Neither the oracle that has submitted nor the new one can add to it.
        _remove(2);
        _assertRefused(0, 1, abi.encodeWithSelector(IFlux.RoundClosed.selector, 1));
    }

    function test_aRemoval_closesTheRoundsThatTheOracleStartedOrJoined_andNoOther() public {
        _add(3);
        _answer(1, 5);
        _submit(flux, 2, 2, 5);
        uint256 state = vm.snapshotState();
        _remove(1);
        _assertRefused(3, 1, abi.encodeWithSelector(IFlux.RoundClosed.selector, 1));
        assertTrue(_state(3, 2).isEligible);

        vm.revertToState(state);
        _submit(flux, 0, 2, 5);
        _remove(0);
        _assertRefused(3, 2, abi.encodeWithSelector(IFlux.RoundClosed.selector, 2));
    }

    function test_aRemovalOfOneThatJoinedOnlyRoundOne_closesIt() public {
        _answer(1, 5);
        _remove(1);
        _assertRefused(2, 1, abi.encodeWithSelector(IFlux.RoundClosed.selector, 1));
    }

    function _add(uint256 oracle) private {
        flux.changeOracles(none, _oracles(oracle, 1), _admins(oracle, 1), 2, 3, 0);
    }

    function _remove(uint256 oracle) private {
        flux.changeOracles(_oracles(oracle, 1), none, none, 1, 1, 0);
    }

    function _assertNotInRound(uint256 oracle, uint32 round, uint256 first, uint256 last) private {
        _assertRefused(
            oracle, round, abi.encodeWithSelector(IFlux.OracleNotInRound.selector, _oracle(oracle), round, first, last)
        );
    }

    function _assertBadLists(
        address[] memory removed,
        address[] memory added,
        address[] memory admins,
        bytes memory reason
    ) private {
        vm.expectRevert(reason);
        flux.changeOracles(removed, added, admins, 1, 1, 0);
    }

    function _expectNotAdmin(address caller, address admin) private {
        vm.expectRevert(abi.encodeWithSelector(IFlux.NotAdmin.selector, caller, admin));
        vm.prank(caller);
    }

    function _assertCannotAccept(address caller, uint256 oracle, address pendingAdmin) private {
        vm.expectRevert(abi.encodeWithSelector(IFlux.NotPendingAdmin.selector, caller, pendingAdmin));
        vm.prank(caller);
        flux.acceptAdmin(_oracle(oracle));
    }
}
